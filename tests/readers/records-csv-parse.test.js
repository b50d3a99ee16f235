// The table reader is amphi's own, for speed. These tests hold it to what csv-parse reads.
import { App } from 'amphi';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';

const COLUMNS = Array.from({ length: 48 }, (_, index) => `c${index}`);
/** The first 20 lines are gathered before any is read, so chunk boundaries matter only after them. */
const SAMPLE = '\n'.repeat(20);

const app = new App({ root: import.meta.dirname }).post('/', { stream: true }, async (c) => {
  const outcome = { rows: [] };
  await c.stdin
    .records({ format: 'csv', columns: COLUMNS, ...JSON.parse(c.query.dialect.asStr()) })
    .forEach((record, line) => void outcome.rows.push({ line, cells: Object.values(record) }))
    .catch(({ code, message }) => Object.assign(outcome, { error: `${code} ${/line \d+/.exec(message)}` }));
  return outcome;
});

async function byAmphi(chunks, dialect) {
  const body = ReadableStream.from(chunks);
  const url = `http://localhost/?${new URLSearchParams({ dialect: JSON.stringify(dialect) })}`;
  return (await app.fetch(new Request(url, { method: 'POST', body, duplex: 'half' }))).json();
}

function byCsvParse(text, { delimiter, trim }) {
  const strict = trim && delimiter !== '\t';
  const rows = [];
  let line = 1;
  function on_record({ record, raw }) {
    // amphi also refuses a loosely quoted cell that has swallowed further rows.
    const isLoose = (cell) => cell.startsWith('"') && !raw.includes(`"${cell.replaceAll('"', '""')}`.concat('"'));
    if (!strict && record.some((cell) => cell.includes('\n') && cell.includes(delimiter) && isLoose(cell))) {
      throw new Error('Swallowed rows');
    }
    const cells = COLUMNS.map((_, index) => (trim && !strict ? record[index]?.trim() : record[index]) ?? '');
    if (cells.some((cell) => cell.trim())) rows.push({ line, cells });
    line += record.join('').split('\n').length;
  }
  const options = { delimiter, trim: strict, record_delimiter: '\n', relax_quotes: true, relax_column_count: true };
  try {
    parse(text.replace(/\r\n?/g, '\n'), { ...options, raw: true, on_record });
    return { rows };
  } catch {
    return { rows, error: `BAD_RECORD line ${line}` };
  }
}

/** Where csv-parse is at odds with itself: it refuses some spaces after a quote, and reopens an empty quoted cell. */
const QUIRKS = /"\s*[\u00a0\u3000]|""[ \t]+"/;

const madeOf = (...pieces) =>
  fc.array(fc.constantFrom(...pieces), { maxLength: 6, size: 'max' }).map((all) => all.join(''));

function tables(delimiter) {
  const text = madeOf(...'ab1  \té東😀\u00a0\u3000"\n\r', '\r\n', delimiter, delimiter[0]);
  const quoted = text.map((cell) => `"${cell.replaceAll('"', '""')}"`);
  const cell = fc.oneof(
    { weight: 4, arbitrary: madeOf(...'ab1 é\u00a0') },
    { weight: 4, arbitrary: quoted },
    quoted.map((each) => ` ${each} `),
    text,
  );
  const row = fc.array(cell, { minLength: 1, maxLength: 4 }).map((cells) => cells.join(delimiter));
  return fc
    .tuple(fc.array(row, { maxLength: 5 }), fc.constantFrom('\n', '\r\n', '\r'), fc.boolean())
    .map(([rows, end, ended]) => rows.join(end) + (ended ? end : ''))
    .filter((table) => !QUIRKS.test(table));
}

test.each([
  { delimiter: ',', trim: true },
  { delimiter: ';', trim: false },
  { delimiter: '\t', trim: true },
  { delimiter: ' ', trim: true },
  { delimiter: '::', trim: true },
])('with %j, the cells, lines and errors are those of csv-parse, however the input is cut', async (dialect) => {
  vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  const seen = { rows: 0, errors: 0 };
  const property = fc.asyncProperty(tables(dialect.delimiter), fc.integer({ min: 1, max: 24 }), async (table, size) => {
    const bytes = Buffer.from(table);
    const chunks = [Buffer.from(SAMPLE)];
    for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
    const expected = byCsvParse(SAMPLE + table, dialect);
    expect(await byAmphi(chunks, dialect)).toEqual(expected);
    seen.rows += expected.rows.length;
    seen.errors += expected.error ? 1 : 0;
  });
  await fc.assert(property, { seed: 20260301, numRuns: 150 });
  expect(Math.min(seen.rows, seen.errors)).toBeGreaterThan(0);
});
