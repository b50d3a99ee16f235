import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { App, HttpError, handler } from 'amphi';
import { compress } from 'amphi/middleware';
import { testApp } from 'amphi/testing';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';
import { serving } from './servers.js';

const root = tempFolder();
const file = path.join(root, 'Zoë "1".csv');
writeFileSync(file, 'name;age\nZoë;3\n');

const rows = [
  { id: 1, name: 'Zoë, "Z"', at: new Date(0) },
  { id: 2, name: 'two\nlines', at: null },
];
const person = z.strictObject({
  name: z.string().min(2),
  maxAge: z.int().default(7),
  admin: z.boolean(),
  cache: z.boolean().default(true),
  floor: z.int().nullable().optional(),
  tags: z.array(z.string()).default(['none']),
  home: z.object({ city: z.string(), zip: z.int().optional() }).optional(),
});
const data = handler({ input: person }, (c) => c.data);
function* items() {
  yield* rows;
}
const RESULTS = {
  list: () => rows,
  record: () => rows[0],
  none: () => [],
  nothing: () => undefined,
  null: () => null,
  text: () => 'plain é',
  blank: () => '',
  html: (c) => c.send(200, '<b>hi</b>', { type: 'html' }),
  bytes: () => Buffer.from('raw'),
  large: () => Array.from({ length: 300 }, (_, id) => ({ id, name: 'x'.repeat(20) })),
  items,
  lines: () => ['one', 'two'].values(),
  numbers: () => [1, 22, 333].values(),
  conflict: (c) => c.send(409, { taken: true }),
  unfit: (c) => c.send(422, 'Not so'),
  denied: (c) => c.send(403),
  gone: () => {
    throw new HttpError(404, 'No such user');
  },
};

function build(settings) {
  const app = new App({ root, ...settings });
  const both = (method, route, command, fn, routeOptions = {}, options = {}) =>
    app[method](route, routeOptions, fn).cmd(command, options, fn);
  for (const [name, fn] of Object.entries(RESULTS)) both('get', `/${name}`, name, fn);
  both('get', '/offered', 'offered', () => items(), { formats: ['csv', 'json'] });
  both('get', '/as-csv', 'as-csv', () => items(), { formats: ['csv', 'json'] }, { formats: ['csv'] });
  both('get', '/page', 'page', () => ({ rows, total: 2 }), {}, { pick: 'rows' });
  both('post', '/people', 'add <name> [--verbose]', data);
  both(
    'get',
    '/people',
    'find <name>',
    handler({ input: person }, (c) => c.data),
  );
  both('post', '/loose', 'loose <n> [--force] [--tag <tags...>]', ({ input }) => [
    input.n.asInt(),
    input.force.asBool(),
    input.tags.asArray(),
  ]);
  both('post', '/query', 'query --page-size <size>', (c) => c.query.pageSize.asInt());
  both('post', '/open', 'open [--*]', (c) => c.query.db.raw(), {}, { remote: true });
  both('put', '/body/:id', 'body <id> [--note <note>]', (c) => [c.input.id, c.body.a.raw(), c.input.note.asStr('')]);
  both('post', '/count', 'count', async (c) => (await c.stdin.text()).length);
  both('post', '/upload', 'upload <sheet> --note <note>', (c) => {
    const { name, content } = c.input.sheet.asFile();
    return [name, String(content), c.input.note];
  });
  const typed = handler({ input: z.object({ doc: z.file(), n: z.int() }) }, async (c) => [
    await c.data.doc.text(),
    c.data.n,
  ]);
  both('post', '/typed', 'typed', typed);
  const records = (c) => (c.params.file ? c.input.file.asFile() : c.stdin).records();
  both('post', '/import', 'import [file]', records, { stream: true });
  const echo = (c) => [c.input.a.raw(), c.input.b.raw()];
  both('get', '/echo/:a/end', 'get <a> <b>', echo);
  both('post', '/echo/{**:a}', 'post <a> <b>', (c) => echo(c));
  both('get', '/header', 'header', (c) => [Buffer.from(c.req.headers['x-note'], 'latin1').toString()]);
  return app;
}

const t = testApp(build());
const server = await serving(build().use(compress()).requestListener);
const remotely = (words, options, url = server.url) => t.cli(['--remote', url, ...words], options);

async function expectSame(words, options) {
  const local = await t.cli(words, options);
  server.reset();
  expect(await remotely(words, options), words.join(' ')).toEqual(local);
  return local;
}

describe('the output and the exit code are those of a local run', () => {
  it.each([...Object.keys(RESULTS), 'offered', 'as-csv', 'page'])(
    '%s, in every format and at a terminal',
    async (name) => {
      await expectSame([name]);
      await expectSame([name], { columns: 80 });
      for (const format of ['json', 'text', 'ndjson', 'csv', 'tsv', 'table', 'yaml', 'xml', 'html'])
        await expectSame([name, '--format', format]);
      expect(server.seen).toHaveLength(1);
    },
  );

  it.each(['gzip', 'br'])('when the response is compressed with %s', async (coding) => {
    for (const name of ['large', 'offered'])
      expect(await remotely([name, '--remote-header', `Accept-Encoding: ${coding}`])).toEqual(await t.cli([name]));
  });
});

describe('the input arrives', () => {
  it.each([
    ['add Jan', 0],
    ['add Jan --verbose --admin --no-cache --max-age 9 --tags a --floor=', 0],
    ['add Jan --home {"city":"Oslo"} --home.zip 5', 0],
    ['find Jan --home {"city":"Oslo"} --tags a --tags b --admin', 0],
    ['add J --max-age old', 2],
    ['find J --max-age old --home.zip 5', 2],
    ['add Jan --home oops', 2],
    ['loose 5 --tag a', 0],
    ['loose five --force', 2],
    ['query --page-size 3', 0],
    ['open --db.port 007', 0],
    ['import nowhere.csv', 2],
  ])('%s exits %i', async (line, code) => {
    const local = await t.cli(line.split(' '));
    const { stderr, ...rest } = await remotely(line.split(' '));
    expect({ ...rest, stderr: stderr.replace('<file>', 'file') }).toEqual({ ...local, code });
  });

  it('as JSON in the body, where the method has one', async () => {
    await expectSame(['add', 'Jan', '--max-age', '9']);
    expect(server.seen).toMatchObject([{ method: 'POST', url: expect.not.stringContaining('Jan') }]);
  });

  it.each([
    [['body', '7', '--note', 'n'], '{"a":[1]}'],
    [['count'], 'some text'],
    [['count'], ''],
    [['import'], 'name,age\nJan,1\n'],
    [['import', file], ''],
    [['upload', file, '--note', 'a\r\n"b"'], ''],
    [['typed', '--doc', file, '--n', '2'], ''],
  ])('from stdin or a file: %j', async (words, stdin) => {
    expect((await expectSame(words, { stdin })).code).toBe(0);
  });

  const awkward = fc.constantFrom(
    '..',
    '.',
    '/',
    '%',
    '%2F',
    '?',
    '#',
    '&',
    '=',
    '+',
    ' ',
    '\\',
    '\r\n',
    '\0',
    '[',
    ']',
  );
  const text = fc
    .array(fc.oneof(awkward, fc.string({ unit: 'binary', maxLength: 3 })), { maxLength: 4 })
    .map((all) => all.join(''));

  it.each(['get', 'post'])('as text in the path, the query and the body: %s', async (name) => {
    const examples = ['..', '.', '/', '../..', 'a//b'].map((each) => [each, '']);
    const arrives = fc.asyncProperty(text.filter(Boolean), text, async (a, b) => {
      expect(await remotely([name, '--', a, b])).toEqual({
        stdout: `${JSON.stringify([a, b])}\n`,
        stderr: '',
        code: 0,
      });
    });
    await fc.assert(arrives, { seed: 1, numRuns: 80, examples });
  });

  it('as text in a header, or not at all', async () => {
    const arrives = fc.asyncProperty(text, async (value) => {
      server.reset();
      const { stdout, code } = await remotely(['header', '--remote-header', `X-Note: <${value}>`]);
      if (/(?!\t)\p{Cc}/u.test(value)) expect([code, server.seen]).toEqual([2, []]);
      else expect(JSON.parse(stdout)).toEqual([`<${value}>`]);
    });
    await fc.assert(arrives, { seed: 1, numRuns: 60 });
  });

  it('except for an empty value in the path, which is refused', async () => {
    server.reset();
    expect(await remotely(['get', '', 'b'])).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/^a cannot be empty/),
    });
    expect(server.seen).toEqual([]);
  });
});

it.each([
  ['', '/api/text'],
  ['/api/', '/api/text'],
  ['/shop/', '/shop/api/text'],
])('puts the base path %j and the prefix before the route', async (base, url) => {
  server.reset();
  await testApp(build({ prefix: '/api' })).cli(['text', '--remote', server.url + base]);
  expect(server.seen).toMatchObject([{ url }]);
});
