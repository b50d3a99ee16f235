import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { echoServer, latin1, utf16 } from './echo.js';

const PEOPLE = [
  { id: '007', name: 'Zoë' },
  { id: '2', name: 'Lee, Ann' },
];
const [FIRST, SECOND] = PEOPLE.map((person) => JSON.stringify(person));
const CSV = 'id,name\n007,Zoë\n2,"Lee, Ann"\n';

describe('the same records come from', () => {
  test.each([
    ['CSV', CSV],
    ['semicolons, CRLF and a mark', '\uFEFFid;name\r\n007;Zoë\r\n2;Lee, Ann'],
    ['tabs in UTF-16', utf16('\uFEFFid\tname\r\n007\tZoë\r\n2\t"Lee, Ann"\r\n')],
    ['a sep= line', 'sep=:\r\nid:name\r\n007:Zoë\r\n2:Lee, Ann\r\n'],
    ['quotes around everything', '"id","name"\n"007","Zoë"\n"2","Lee, Ann"'],
    ['empty rows', '\n,\nid,name\n\n007,Zoë\n  \n,\n2,"Lee, Ann"\n,\n\n'],
    ['a Ctrl-Z at the end', `${CSV}\x1a`],
    ['an empty last column', 'id,name,\n007,Zoë,\n2,"Lee, Ann",\n'],
    ['a delimiter after each row', 'id,name\n007,Zoë,\n2,"Lee, Ann",\n'],
    ['spaces around names and cells', ' id , name \n007, Zoë\n 2, "Lee, Ann" \n'],
    ['two files joined', '\uFEFFid,name\n007,Zoë\n\uFEFFid,name\n2,"Lee, Ann"\n'],
    ['a Markdown table', '| id | name |\n|:---|---|\n| 007 | Zoë |\n| 2 | Lee, Ann |\n'],
    ['JSON Lines', `${FIRST}\r\n\r\n${SECOND}`],
    ['joined JSON Lines', `\uFEFF${FIRST}\n\uFEFF${SECOND}\n`],
    ['a JSON array', ` [${FIRST},${SECOND}]`],
    ['an indented JSON array in UTF-16', utf16(`\uFEFF${JSON.stringify(PEOPLE, null, 2)}`)],
    ['indented objects, as jq prints them', PEOPLE.map((person) => JSON.stringify(person, null, 2)).join('\n')],
    ['an array for each page', `[${FIRST}]\n[]\n[${SECOND}]\n`],
  ])('%s', async (_, input) => {
    const web = await echoServer();
    const { items, error } = await web.read('records', input);
    expect({ items, error, warnings: web.warnings() }).toEqual({ items: PEOPLE, warnings: '' });
  });

  test.each([
    ['a title', `People\n${CSV}`, /header was found at line 2/],
    ['a title with an open quote in it', `The 5" list\n\n${CSV}`, /line 3/],
    ['a title that a spreadsheet padded', `People,\n,\n${CSV}`, /line 3/],
    ['a title with a comma', `People, March 2026\n\n${CSV}`, /line 3/],
    ['a title with another delimiter', 'People, all\nid;name\n007;Zoë\n2;Lee, Ann', /line 2/],
    ['export details', `Exported:,2026-03-01\n${CSV}`, /line 2/],
    ['a comment with a comma', `# Exported by Jan, by hand\n${CSV}`, /line 2/],
    ['a code fence', `\`\`\`csv\n${CSV}\`\`\`\n`, /line 2/],
    ['Excel for Windows', latin1('id;name\r\n007;Zo\xeb\r\n2;Lee, Ann\r\n'), /Windows-1252/],
    ['Excel for the Mac', latin1('id,name\r007,Zo\x91\r2,"Lee, Ann"'), /Mac Roman/],
  ])('%s, with a warning', async (_, input, warning) => {
    const web = await echoServer();
    expect((await web.read('records', input)).items).toEqual(PEOPLE);
    expect(web.warnings()).toMatch(warning);
  });

  test.each([
    [{ type: 'application/vnd.ms-excel' }, CSV],
    [{ type: 'application/json' }, `${FIRST}\n${SECOND}`],
    [{ type: 'text/csv' }, `[${FIRST},${SECOND}]`],
    [{ columns: ['id', 'name'] }, '007,Zoë\n2,"Lee, Ann"'],
    [{ headerLine: 3 }, `by,Jan\n"for,Ann\n${CSV}`],
    [{ delimiter: ' ' }, 'id name\n007 Zoë\n2 "Lee, Ann"'],
  ])('input read with %j', async (options, input) => {
    const web = await echoServer();
    expect((await web.read('records', input, options)).items).toEqual(PEOPLE);
    expect(web.warnings()).toBe('');
  });
});

describe('a table', () => {
  test.each([
    ['one column', 'name\nJan\nLee, Ann\nname', [{ name: 'Jan' }, { name: 'Lee, Ann' }, { name: 'name' }]],
    ['decimal commas', 'a;b\n1,5;2,5', [{ a: '1,5', b: '2,5' }]],
    [
      'another delimiter in every row',
      'a,b\n1,x;y\n2,z;w',
      [
        { a: '1', b: 'x;y' },
        { a: '2', b: 'z;w' },
      ],
    ],
    ['quotes and spaces in cells', 'a,b\n5" nail," ""x"" "', [{ a: '5" nail', b: ' "x" ' }]],
    ['unquoted TSV', 'a\tb\tc\n"Red" Adair\t\t3', [{ a: '"Red" Adair', b: '', c: '3' }]],
    ['a TSV cell that starts with a quote and has a line break', 'a\tb\n1\t"""x\n\ty"', [{ a: '1', b: '"x\n\ty' }]],
    ['a value under a last column with no name', 'a,b,\n1,2,3', [{ a: '1', b: '2', '(column 3)': '3' }]],
    ['a column with no name', ',name\n0,Jan', [{ '(column 1)': '0', name: 'Jan' }]],
    [
      'years for names',
      'city,2025\n\nOslo,7\nRome,8',
      [
        { city: 'Oslo', 2025: '7' },
        { city: 'Rome', 2025: '8' },
      ],
    ],
    ['names in brackets', '[a],[b]\n1,2', [{ '[a]': '1', '[b]': '2' }]],
    ['names that objects have', '__proto__,toString\n1,2', [{ toString: '2' }]],
    ['a header alone', 'a,b\n', []],
    ['nothing', '', []],
  ])('may have %s', async (_, input, items) => {
    const web = await echoServer();
    const read = await web.read('records', input);
    expect({ items: read.items, error: read.error, warnings: web.warnings() }).toEqual({ items, warnings: '' });
  });

  test.each([
    ['a,b\n1\n', { a: '1', b: '' }, /line 2 has fewer cells/],
    ['Jan,jan@example.com\nAnn,x', { Jan: 'Ann', 'jan@example.com': 'x' }, /Line 1 .* looks like data/],
    ['1,Jan\n2,Ann', { 1: '2', Jan: 'Ann' }, /set the columns option/],
    ['\n{"id":9007199254740993}', { id: 2 ** 53 }, /line 2 has a whole number too long/],
    ['a,b\nTotal,3\n', { a: 'Total', b: '3' }, /line 2 looks like a total/],
    ['a;b,c\n1;2,3\n', { a: '1', 'b,c': '2,3' }, /could be separated by/],
    ['Who,,What\na,b,c\n1,2,3\n', { a: '1', b: '2', c: '3' }, /header was found at line 2/],
    ['Report,All\nBy,Jan\n\na,b,c\n1,2,3\n', { a: '1', b: '2', c: '3' }, /header was found at line 4/],
  ])('%j is read with a warning', async (input, record, warning) => {
    const web = await echoServer();
    expect((await web.read('records', input)).items).toEqual([record]);
    expect(web.warnings()).toMatch(warning);
  });

  test.each([
    ['Users, all\nname,age\nJan,30\nAnn,41', /Line 2 .* looks like column names or units/],
    ['name,weight\n,kg\nJan,80\nAnn,61.5', /Line 2 .* looks like column names or units/],
    ['Users\n\nname\nJan\nAnn', /looks like a title/],
    ['jan@example.com\nann@example.com', /looks like data/],
  ])('%j keeps every row, with a warning that the header may be wrong', async (input, warning) => {
    const web = await echoServer();
    expect((await web.read('records', input)).items).toHaveLength(input.split(/\n+/).length - 1);
    expect(web.warnings()).toMatch(warning);
  });

  test.each([
    'Region,Sales 2024\nNorth,n/a\nSouth,12\nEast,7',
    'Region,Sales 2024\nNorth,closed\nSouth,12\nEast,7',
    'Region,Sales 2024\n\nNorth,closed\nSouth,12\nEast,7',
    'Region, Sales 2024\n\nNorth, closed\nSouth, 12\nEast, 7',
    'Region;2024-Q1\nNorth;closed\nSouth;12\nEast;7',
    'Region:,Sales:\nNorth,closed\nSouth,12\nEast,7',
    '# of shops,Region\nmany,North\n12,South\n7,East',
    'Region,,Sales\nNorth,big,closed\nSouth,big,12\nEast,small,7',
    'Region,,,Head\nNorth,big,old,Ann\nSouth,big,new,Bob\nEast,small,new,Cy',
  ])('has its header on line 1 if that is as wide as the rest: %j', async (input) => {
    const web = await echoServer();
    const { items } = await web.read('records', input);
    expect(items.map((record) => Object.values(record).join())).toEqual(
      ['North', 'South', 'East'].map((region) => expect.stringContaining(region)),
    );
  });

  test.each([
    ...['3 Mar 2025', '03-Mar-25', '"March 3, 2025"', '3. März 2025', 'Mon 3 March 2025', '2025年3月3日', 'Mar 2025'],
    ...['2025-03-03T09:30:00Z', '3/3/2025 9:30 AM', '9:30 pm', '$4.20', '4.20 €', '12%', '+47 22 12 34 56'],
    ...['https://example.com/a', '0b6f2c1e-5d0a-4f7b-9c3e-2a1d4e5f6a7b'],
  ])('that starts with %s gets a warning that it may have no header', async (cell) => {
    const web = await echoServer();
    await web.read('records', `${cell},Bakery\n${cell},Butcher`);
    expect(web.warnings()).toMatch(/Line 1 .* looks like data/);
  });

  test.each([
    ['Bakery,4.20\nButcher,7.10', true],
    ['Ann,30\nBob,41', true],
    ['Ann,3 Mar 2025\nBob,4 Mar 2025', true],
    ['shop,3 Mar 2025,4 Mar 2025\nBakery,4.20,3', false],
    ['week,1,2,3\nBakery,4,3,9', false],
    ['Market 1,May,Top 10\nBakery,4,3', false],
  ])('%j has a first line like the rows below it: %s', async (input, warns) => {
    const web = await echoServer();
    await web.read('records', input);
    expect(web.warnings().includes('looks like data')).toBe(warns);
  });

  test('may have as many columns as columnLimit', async () => {
    const web = await echoServer({ columnLimit: 3 });
    expect((await web.read('records', 'a,b,c\n1,2,3')).items).toHaveLength(1);
    expect((await web.read('records', 'a,b,c\n1,2,3\n1,2,3,')).error).toMatch(/^BAD_RECORD.*line 3.*over 3 columns/);
    expect((await web.read('records', 'a;b;c;d\n1;2;3;4')).error).toMatch(/^BAD_RECORD.*line 1.*columnLimit/);
  });

  test('is refused where a row lacks hundreds of cells', async () => {
    const web = await echoServer();
    const header = Array.from({ length: 300 }, (_, index) => `c${index}`).join();
    expect((await web.read('records', `${header}\n1,2`)).error).toMatch(
      /line 2: it has 2 cells and the header has 300/,
    );
  });

  test('keeps spaces with trim: false', async () => {
    const web = await echoServer();
    expect((await web.read('records', 'a, b\n1 , 2', { trim: false })).items).toEqual([{ a: '1 ', b: ' 2' }]);
  });
});

describe('lines are counted', () => {
  test.each([
    ['Title\r\n\r\na,b\r\n1,"x\r\ny"\r\n\r\n2,z', [4, 7]],
    ['[\n  {\n    "a": "}\\"\\\\"\n  },\n\n  {}\n]', [2, 6]],
  ])('from the top of the input: %j', async (input, lines) => {
    const web = await echoServer();
    expect((await web.read('records', input)).lines).toEqual(lines);
  });
});

describe('a bad record is reported by line, after the good ones', () => {
  test.each([
    ['a,b\n1,2\n1,2,3\n4,5', 1, /line 3: it has 3 cells and the header has 2/],
    ['name,age\nLee, Ann,3\nRoe, Bob,4', 0, /line 2: it has 3 cells/],
    ['a,b\n1,2\n3,"x\n4,5\n', 1, /line 3: a quoted cell is not closed/],
    ['a,b\n1,2\n3,"x\n4,"y"\n', 1, /line 3: a quoted cell is not closed/],
    ['a\tb\n1\t2\n3\t"x\n4\t"y"\n', 1, /line 3: a quoted cell is not closed/],
    ['a,b,a\n1,2,3', 0, /line 1: columns 1 and 3 of the header have the same name/],
    ['{}\n{}\n{oops\n', 2, /line 3: it is not valid JSON/],
    ['{}\n{"a":1\n{}\n{}', 1, /line 2: it is not valid JSON/],
    ['{}\n{"a":"x\n{}', 1, /line 2: it is not valid JSON/],
    ['[{},\n{\n"a":1,\n}]', 1, /line 2: it is not valid JSON; on line 4/],
    ['{}\nnull', 1, /line 2: expected a JSON object/],
    ['[1,2]', 0, /line 1: expected a JSON object/],
    ['[{},\n{}', 2, /line 2: the input ends before the "]"/],
    ['// exported\n[{}]', 0, /line 1: JSON has no comments/],
  ])('%j', async (input, good, message) => {
    const web = await echoServer();
    const { items, error } = await web.read('records', input);
    expect([items.length, error]).toEqual([good, expect.stringMatching(message)]);
    expect(error).toMatch(/^BAD_RECORD/);
  });
});

test.each([
  ['a workbook', latin1('PK\x03\x04\x14\0\x06\0\x08\0')],
  ['an Excel 97 workbook', latin1('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1')],
  ['a gzip file', gzipSync(CSV)],
  ['an XML spreadsheet', '<?xml version="1.0"?>\n<Workbook>'],
  ['a web page', '\n<!DOCTYPE html>\n<p>Not found'],
])('%s is refused for what it is', async (_, input) => {
  const web = await echoServer();
  expect((await web.read('records', input)).error).toMatch(/^UNSUPPORTED_TYPE.*save it as CSV/);
});

test.each([
  ['lines', (size) => `a\nb\n${'é'.repeat(size / 2)}\nc`],
  ['records', (size) => `{}\n{}\n{"a":"${'x'.repeat(size - 8)}"}\n`],
  ['records', (size) => `a,b\n1,2\n${'x'.repeat(size - 1)},y\n`],
])('%s may be as long as lineLimit', async (reader, input) => {
  const web = await echoServer({ lineLimit: 100 });
  expect((await web.read(reader, input(100))).error).toBeUndefined();
  expect((await web.read(reader, input(104))).error).toMatch(/^LINE_TOO_LONG.*line 3/);
});

test.each(['', 5])('the delimiter %j is a mistake in the call', async (delimiter) => {
  const web = await echoServer();
  expect((await web.read('records', CSV, { delimiter })).error).toMatch(/^BAD_ARGUMENT: The delimiter/);
});
