import path from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { toStandardJsonSchema } from '@valibot/to-json-schema';
import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { type } from 'arktype';
import fc from 'fast-check';
import * as v from 'valibot';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { project } from '../support/project.js';

const newApp = () => new App({ root: import.meta.dirname });
const order = z.object({ fullName: z.string(), qty: z.int().optional() });
const ORDERS = [{ fullName: 'Ada', qty: 2 }, { fullName: 'Ben' }];

async function run(stdin, handler) {
  const outcome = {};
  const app = newApp().cmd('run', (c) => handler(c).catch((error) => void Object.assign(outcome, { error })));
  outcome.warnings = (await testApp(app).cli('run', { stdin })).stderr;
  return outcome;
}

/** What `records(options)` delivers. With `skip`, the errors that went to onInvalid are in `skipped`, by line. */
async function read(stdin, { skip, ...options } = {}) {
  const items = [];
  const skipped = {};
  if (skip) options.onInvalid = (error, line) => Object.assign(skipped, { [line]: error.message });
  const outcome = await run(stdin, (c) =>
    c.stdin.records({ schema: order, ...options }).forEach((item) => void items.push(item)),
  );
  return { items, skipped, ...outcome };
}

test.each([
  ['CSV', 'Full name,QTY,x,x\nAda,2,1,1\nBen,,1,1\n'],
  ['TSV', 'full_name\tqty\nAda\t2\nBen\t \n'],
  ['JSON', '[{"fullName":"Ada","qty":2,"x":1},{"fullName":"Ben"}]'],
  ['NDJSON', '{"Full-Name":"Ada","QTY":"2"}\n{"FULL NAME":"Ben","qty":""}\n'],
])('%s is matched to the fields and converted: piped, in a file, posted or uploaded', async (_, content) => {
  const all = async (source) => {
    const items = [];
    for await (const item of source.records({ schema: order.strict() })) items.push(item);
    return items;
  };
  const piped = (c) => all(c.stdin);
  const fromFile = (c) => all(c.input.file.asFile());
  const t = testApp(
    newApp()
      .cmd('pipe', piped)
      .cmd('file <file>', fromFile)
      .post('/body', { stream: true }, piped)
      .post('/upload', fromFile),
  );
  const file = path.join(project({ orders: content }).root, 'orders');
  expect([
    JSON.parse((await t.cli('pipe', { stdin: content })).stdout),
    JSON.parse((await t.cli(['file', file])).stdout),
    await (await t.post('/body', { body: content })).json(),
    await (await t.post('/upload', { form: { file: new File([content], 'orders') } })).json(),
  ]).toEqual([ORDERS, ORDERS, ORDERS, ORDERS]);
});

describe('a cell', () => {
  test.each([
    ['007', z.string(), '007'],
    ['-5.00', z.number(), -5],
    ['2.0', z.int(), 2],
    ['yes', z.boolean(), true],
    ['2026-04-03', z.date(), new Date('2026-04-03')],
    ['9007199254740993', z.bigint(), 9007199254740993n],
    ['', z.string().optional(), undefined],
    ['', z.string().default('none'), 'none'],
    ['', z.int().nullable(), null],
    ['4', z.array(z.int()), [4]],
    ["'@dana", z.string(), '@dana'],
    ["'tis", z.string(), "'tis"],
  ])('%j is converted', async (cell, field, value) => {
    expect((await read(`id,a\n1,${cell}`, { schema: z.object({ a: field }) })).items).toEqual([{ a: value }]);
  });

  test.each([
    ['"1,5"', z.number(), /line 2: a must be a number such as 1\.5/],
    ['2.000', z.int(), /line 2: a must be a whole number/],
    ['03/04/2026', z.coerce.date(), /line 2: a must be an ISO 8601 date/],
    ['', z.string(), /line 2: a is required/],
    ['x', z.string().min(2, 'is too short'), /line 2: a: is too short/],
  ])('%j is refused with its line and field', async (cell, field, message) => {
    const { error } = await read(`id,a\n1,${cell}`, { schema: z.object({ a: field }) });
    expect(error).toMatchObject({ code: 'BAD_RECORD', status: 400, errors: [{ key: 'a' }] });
    expect(error.message).toMatch(message);
  });
});

test('a number is read exactly as JavaScript reads it', async () => {
  const digits = fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: 1, maxLength: 10 });
  const texts = fc.sample(fc.tuple(digits, digits), { seed: 1, numRuns: 3000 }).map((parts) => parts.join('.'));
  const { items, skipped } = await read(`n\n${texts.join('\n')}\n7.\n1.2.3\n.`, {
    schema: z.object({ n: z.number() }),
    skip: true,
  });
  expect([items.map(({ n }) => n), Object.keys(skipped)]).toEqual([
    [...texts.map(Number), 7],
    ['3003', '3004'],
  ]);
});

test.each(['csv', 'tsv'])('what amphi writes as %s is read back as it was', async (format) => {
  const texts = ['@dana', '=1+1', "'=1", "''@", '-5.00', '+47 22', "'", '-'];
  const rows = texts.map((text) => ({ text, tags: [text, 'b'], home: { zip: 1 }, n: -1, none: null }));
  const { stdout } = await testApp(newApp().cmd('out', () => rows)).cli(`out --format ${format}`);
  const fields = { tags: z.string().array(), home: z.object({ zip: z.int() }), none: z.string().nullable() };
  expect((await read(stdout, { schema: z.object({ text: z.string(), n: z.int(), ...fields }) })).items).toEqual(rows);
});

describe('columns', () => {
  test.each(['Customer,qty\nAda,2\nBen,3', 'Customer,qty'])('that are missing give one error: %j', async (input) => {
    expect(await read(input, { skip: true })).toMatchObject({
      items: [],
      error: {
        code: 'BAD_RECORD',
        message: 'The header at line 1 has no column for fullName. Its columns are "Customer", "qty".',
      },
    });
  });

  test('may be left out for an optional field, named by an alias, or given', async () => {
    expect((await read('CUSTOMER\nAda', { aliases: { fullName: ['customer'] } })).items).toEqual([{ fullName: 'Ada' }]);
    expect((await read('Ada,2\nBen,', { columns: ['full name', 'qty'] })).items).toEqual(ORDERS);
  });

  test('go to the field with exactly their name first', async () => {
    const schema = z.object({ userId: z.int(), user_id: z.int() });
    expect((await read('user_id,userId\n1,2', { schema })).items).toEqual([{ user_id: 1, userId: 2 }]);
  });

  test('of one field must agree, unless it is a list', async () => {
    const { items, skipped } = await read('full name,FullName\nAda,Ada\n,Ben\nCy,Di', { skip: true });
    expect(items).toEqual([{ fullName: 'Ada' }, { fullName: 'Ben' }]);
    expect(skipped).toEqual({ 4: expect.stringMatching(/fullName has different values in columns 1 and 2/) });
    expect((await read('{"fullName":"Cy","full name":"Di"}')).error.message).toMatch(/different values/);
    expect((await read('n,n,n\n1,,3', { schema: z.object({ n: z.int().array() }) })).items).toEqual([{ n: [1, 3] }]);
  });

  test('are all kept by a schema that takes any key', async () => {
    const schema = z.object({ id: z.string() }).catchall(z.int());
    expect((await read('ID,Jan,__proto__\n1,2,3', { schema })).items).toEqual([{ id: '1', Jan: 2 }]);
  });
});

test.each([
  ['valibot', toStandardJsonSchema(v.object({ fullName: v.string(), qty: v.optional(v.number()) }))],
  ['ArkType', type({ fullName: 'string', 'qty?': 'number' })],
  ['an asynchronous schema', order.refine(() => setImmediate(true))],
])('%s reads the same records', async (_, schema) => {
  const { items, skipped } = await read('Full name,qty\nAda,2\nCy,two\nBen,', { schema, skip: true });
  expect([items, Object.keys(skipped)]).toEqual([ORDERS, ['3']]);
});

test('in a union, each row is converted for the member that it names', async () => {
  const member = (kind, value) => z.object({ kind: z.literal(kind), value });
  const schema = z.discriminatedUnion('kind', [member('count', z.int()), member('note', z.string())]);
  expect((await read('Kind,Value\ncount,3\nnote,3', { schema })).items).toEqual([
    { kind: 'count', value: 3 },
    { kind: 'note', value: '3' },
  ]);
});

describe('onInvalid', () => {
  const [ADA, BEN] = ORDERS.map((each) => JSON.stringify(each));

  test.each([
    ['fullName,qty\nAda,2\n"C\ny",two\nDi,1,1\nBen,', [3, 5]],
    [`[${ADA},\n{"qty":1},\n{"fullName":oops},\n${BEN}]`, [2, 3]],
    [
      `${ADA}\n{"qty": oops} x\nnull\n{"fullName":"open\n{"qty":1\n\n{"a":1 {"fullName":"No"}}\n${BEN}\n{"cut`,
      [2, 3, 4, 5, 7, 9],
    ],
  ])('gets each bad record of %j, and the reading goes on', async (input, lines) => {
    const { items, skipped, error } = await read(input, { skip: true });
    expect([items, error]).toEqual([ORDERS, undefined]);
    expect(Object.entries(skipped)).toEqual(
      lines.map((line) => [`${line}`, expect.stringContaining(`at line ${line}:`)]),
    );
  });

  test.each(['fullName,qty\nAda,2\n"Cy,1\nBen,', `[${ADA},\n{"qty":1\n${BEN}]`, `${ADA}\n{"a":[\n${BEN}\n${BEN}`])(
    'does not get an error after which the records cannot be told apart: %j',
    async (input) => {
      const { items, skipped, error } = await read(input, { skip: true });
      expect([items, skipped, error.code]).toEqual([[ORDERS[0]], {}, 'BAD_RECORD']);
    },
  );

  test('is awaited, and stops the reading if it fails', async () => {
    const events = [];
    const onInvalid = async (_, line) => {
      events.push(await setImmediate(line));
      if (line === 5) throw new Error('Too many');
    };
    const { error } = await run('fullName,qty\nAda,2\nCy,x\nBen,\nDi,x\nEd,1', async (c) => {
      for await (const { fullName } of c.stdin.records({ schema: order, onInvalid })) events.push(fullName);
    });
    expect([events, error.message]).toEqual([['Ada', 3, 'Ben', 5], 'Too many']);
  });
});

test('forEachBatch delivers what was read before an abort', async () => {
  const batches = [];
  const stop = new AbortController();
  const options = { schema: order, signal: stop.signal, onInvalid: () => stop.abort('enough') };
  const { error } = await run('fullName,qty\nA,1\nB,2\nC,3\nD,x\nE,5', (c) =>
    c.stdin
      .records(options)
      .forEachBatch(2, (items, lines) => batches.push([items.map(({ qty }) => qty).join(), lines.join()])),
  );
  expect([batches, error]).toEqual([
    [
      ['1,2', '2,3'],
      ['3', '4'],
    ],
    'enough',
  ]);
});

test.each([
  [{ header: false }, /no option header/],
  [{ strict: true }, /no option strict\. It takes .*onInvalid/],
  [{ schema: undefined, shema: order }, /Did you mean schema/],
  [{ schema: {} }, /Standard Schema/],
  [{ onInvalid: 'skip' }, /must be a function/],
  [{ aliases: { nmae: ['x'] } }, /nmae, which is not a field/],
])('a mistake in the options is an error: %#', async (options, message) => {
  expect((await read('fullName\nAda', options)).error).toMatchObject({
    code: 'BAD_ARGUMENT',
    message: expect.stringMatching(message),
  });
});

test("without a schema, a key of the app's own among the options is only a warning", async () => {
  const { items, warnings } = await read('a\n1', { schema: undefined, dryRun: true });
  expect([items, warnings]).toEqual([[{ a: '1' }], expect.stringContaining('no option dryRun')]);
});

test.each([
  ['a version for a number', z.union([z.int(), z.number()]), '1.5.0'],
  ['a date that z.coerce would guess at', z.string().pipe(z.coerce.date()), '03/04/2026'],
])('%s is a bad record', async (_, a, cell) => {
  expect((await read(`a,b\n${cell},x\n`, { schema: z.object({ a }) })).error.code).toBe('BAD_RECORD');
});

test('a preprocess sees the cell as written, and one of the record sees every column', async () => {
  const major = z.object({ version: z.preprocess((text) => text.length, z.int()) });
  expect((await read('version,b\n2.0,x\n', { schema: major })).items).toEqual([{ version: 3 }]);
  const renamed = z.preprocess(({ Nom, ...rest }) => ({ ...rest, fullName: Nom }), order);
  expect((await read('Nom,QTY\nAda,2\n', { schema: renamed })).items).toEqual([ORDERS[0]]);
});

test('n/a in the first record is not taken for a unit', async () => {
  const schema = z.object({ region: z.string() });
  expect((await read('Region,Sales 2024\nNorth,n/a\nSouth,12\nEast,7\n', { schema })).warnings).toBe('');
});
