import { Readable } from 'node:stream';
import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { appIn, coded } from '../support/run.js';
import { callOf, connect, overFetch, textOf } from './support.js';

/** Calls one tool, and gives its result with the codes of the errors that were reported. */
async function resultOf(fn, { pattern = 'it', input, app = new App() } = {}) {
  const reported = [];
  app.on('error', (error) => reported.push(error.code ?? error.message)).tool(pattern, fn);
  return { ...(await testApp(app).tool('it', input)), reported };
}

async function listingOf(app) {
  return (await (await connect(overFetch(app.mcp('/mcp')), '2026-07-28')).listTools()).tools[0];
}

describe('input', () => {
  test('placeholders are described by their types and defaults', async () => {
    const pattern = 'it <id:uuid> [tags...] --kind <kind:a|b> [--limit <max:int>] [--all]';
    const { inputSchema } = await listingOf(new App().tool(pattern, { defaults: { kind: 'a' } }, () => {}));
    expect(inputSchema).toEqual({
      type: 'object',
      properties: {
        id: { type: 'string', format: 'uuid' },
        tags: { type: 'array', items: { type: 'string' } },
        kind: { type: 'string', enum: ['a', 'b'], default: 'a' },
        max: { type: 'integer' },
        all: { type: 'boolean' },
      },
      required: ['id'],
    });
  });

  test("the handler's schema adds its fields, and describes a placeholder that it names", async () => {
    const input = z.object({ id: z.number().describe('The user'), at: z.date().optional() });
    const { inputSchema } = await listingOf(
      new App().tool(
        'it <id>',
        handler({ input }, () => {}),
      ),
    );
    expect(inputSchema.properties).toEqual({
      id: { type: 'number', description: 'The user' },
      at: { type: 'string', format: 'date-time' },
    });
    const echo = handler({ input }, (c) => [c.data.id, c.data.at.getTime()]);
    const result = await resultOf(echo, { pattern: 'it <id>', input: { id: 7, at: new Date(5) } });
    expect(result.structuredContent).toEqual([7, 5]);
  });

  test('a union is listed as one object', async () => {
    const input = z.union([z.object({ a: z.string(), b: z.string() }), z.object({ a: z.string() })]);
    const { inputSchema } = await listingOf(
      new App().tool(
        'it',
        handler({ input }, () => {}),
      ),
    );
    expect([Object.keys(inputSchema), inputSchema.required]).toEqual([['type', 'properties', 'required'], ['a']]);
  });

  test('a strict schema refuses a stray field, but not a placeholder', async () => {
    const fn = handler({ input: z.strictObject({ name: z.string() }) }, (c) => c.params.id);
    const send = (input) => resultOf(fn, { pattern: 'it <id:int>', input });
    expect((await send({ id: 7, name: 'Jan' })).structuredContent).toBe(7);
    expect(textOf(await send({ id: 7, name: 'Jan', admin: true }))).toMatch(/^INVALID_INPUT: .*admin/);
  });

  test('input has the limit on depth, and no key that reaches a prototype', async () => {
    const send = (json) => resultOf((c) => c.body.raw(), { input: JSON.parse(json) });
    expect(textOf(await send('{"a":{"__proto__":{"admin":true},"b":1}}'))).toBe('{"a":{"b":1}}');
    expect(textOf(await send(`{"a":${'['.repeat(500)}${']'.repeat(500)}}`))).toMatch(/^TOO_DEEP/);
  });

  test('no value is a file path', async () => {
    const input = { file: import.meta.filename };
    const readers = [(c) => c.input.file.asFile().size, handler({ input: z.object({ file: z.file() }) }, () => 1)];
    for (const fn of readers)
      for (const pattern of ['it', 'it <file>'])
        expect(textOf(await resultOf(fn, { pattern, input }))).toMatch(/^INVALID_INPUT/);
  });
});

describe('results', () => {
  const text = (value) => ({ type: 'text', text: value });
  const bytes = new Uint8Array([1, 2, 3]);
  const output = z.object({ id: z.int() });

  test.for([
    ['nothing', () => {}, []],
    ['text', () => 'hi', [text('hi')], 'hi'],
    ['null', () => null, [text('null')], null],
    ['a Set', () => new Set([1n]), [text('["1"]')], ['1']],
    ['a stream', () => Readable.from([{ a: 1 }, { a: 2 }]), [text('[{"a":1},{"a":2}]')], [{ a: 1 }, { a: 2 }]],
    ['an empty stream', () => [].values(), [text('[]')], []],
    ['a generator of text', () => ['a', 'b'].values(), [text('["a","b"]')], ['a', 'b']],
    ['a stream of text', () => Readable.from([Buffer.from([0xc3]), Buffer.from([0xa5])]), [text('å')]],
    ['rendered text', (c) => c.send(200, 'a,b', { type: 'text/csv' }), [text('a,b')]],
    ['a JSON Response', () => Response.json({ a: 1 }), [text('{"a":1}')], { a: 1 }],
    ['audio', () => new Blob([bytes], { type: 'audio/wav' }), [{ type: 'audio', data: 'AQID', mimeType: 'audio/wav' }]],
    [
      'other bytes',
      () => bytes,
      [{ type: 'resource', resource: { uri: 'tool:///it', mimeType: 'application/octet-stream', blob: 'AQID' } }],
    ],
    [
      'text and Blobs',
      () => ['Look:', new Blob([bytes], { type: 'image/png' })].values(),
      [text('Look:'), { type: 'image', data: 'AQID', mimeType: 'image/png' }],
    ],
  ])('%s', async ([, fn, content, structuredContent]) => {
    expect(await resultOf(fn)).toEqual({ content, structuredContent, reported: [] });
  });

  test('a file and a view are content', async () => {
    const app = () => appIn({ 'public/a.png': bytes, 'views/page.eta': '<p><%= it.name %></p>' });
    expect((await resultOf((c) => c.file('a.png'), { app: app() })).content).toEqual([
      { type: 'image', data: 'AQID', mimeType: 'image/png' },
    ]);
    const t = testApp(app().tool('it', { view: 'page' }, () => ({ name: 'Jan' })));
    expect(await t.tool('it')).toEqual({ content: [text('<p>Jan</p>')] });
  });

  test.for([false, true])('what is sent or streamed is cut too, with exactOutput %s', async (exactOutput) => {
    const row = { id: 1, hash: 'secret' };
    const cut = async (schema, fn) =>
      (await resultOf(handler({ output: schema }, fn), { app: new App({ exactOutput }) })).structuredContent;
    expect(await cut(output, (c) => c.send(201, row))).toEqual({ id: 1 });
    expect(await cut(output, () => Response.json(row))).toEqual({ id: 1 });
    expect(await cut(z.array(output), () => Readable.from([row]))).toEqual([{ id: 1 }]);
  });

  test.for([
    ['a wrong value', () => ({ id: 'secret' })],
    ['nothing', () => {}],
    ['bytes', () => bytes],
    ['a stream from a plain function', () => Readable.from([{ id: 1 }])],
  ])('%s does not fit an object schema, which is masked and reported', async ([, fn]) => {
    const content = [text('BAD_OUTPUT: Internal Server Error')];
    expect(await resultOf(handler({ output }, fn))).toEqual({ content, isError: true, reported: ['BAD_OUTPUT'] });
  });

  test.for([
    [1, '10000 items'],
    [Buffer.alloc(100_000), '4 MB'],
  ])('an endless stream is stopped at the limit', async ([item, limit]) => {
    let closed = false;
    const result = await resultOf(function* () {
      try {
        for (;;) yield item;
      } finally {
        closed = true;
      }
    });
    expect([result.isError, result.reported, closed]).toEqual([true, [], true]);
    expect(textOf(result)).toMatch(new RegExp(`^RESULT_TOO_LARGE: .*${limit}`));
  });

  test('a stream that fails midway gives no part of its result', async () => {
    const result = await resultOf(async function* () {
      yield 'first';
      throw new Error('swordfish');
    });
    expect(result).toEqual({
      content: [text('INTERNAL: Internal Server Error')],
      isError: true,
      reported: ['swordfish'],
    });
  });

  test('a status from 300 up is an error', async () => {
    const sent = await resultOf(handler({ output }, (c) => c.send(409, { taken: true })));
    expect(sent).toEqual({ content: [text('HTTP_409: Conflict\n{"taken":true}')], isError: true, reported: [] });
    expect(textOf(await resultOf((c) => c.redirect('/login')))).toBe('HTTP_302: Found, at /login');
  });

  test('many ticks are thinned out, and the last is sent', async () => {
    const app = new App().mcp('/mcp').tool('it', (c) => {
      const bar = c.progress({ total: 5000 });
      for (let count = 0; count < 5000; count++) bar.tick();
    });
    const updates = [];
    await (await connect(overFetch(app))).callTool(
      { name: 'it' },
      { onprogress: (each) => updates.push(each.progress) },
    );
    expect([updates.length < 200, updates.at(-1)]).toEqual([true, 5000]);
  });
});

describe('declaring', () => {
  test('a hint must be a boolean, and `when` is refused', () => {
    expect(() => new App().tool('it', { readOnly: 'yes' }, () => {})).toThrow(coded('BAD_DECLARATION', /boolean/));
    expect(() => new App().tool('it', { when: () => false }, () => {})).toThrow(coded('BAD_DECLARATION', /guard/));
  });

  test("an app's annotation named as a hint is not one", async () => {
    const app = new App().annotation('readOnly', () => undefined).tool('it', { readOnly: true }, () => {});
    expect((await listingOf(app)).annotations).toBeUndefined();
  });

  test('testApp refuses an unknown tool', async () => {
    const t = testApp(new App().tool('show_user', () => {}));
    await expect(t.tool('show_usr')).rejects.toThrow(/no tool "show_usr".*show_user/);
  });

  test('check finds input that no client can send', async () => {
    const app = appIn()
      .tool(
        'upload',
        handler({ input: z.object({ photo: z.file() }) }, () => {}),
      )
      .tool(
        'many',
        handler({ input: z.array(z.string()) }, () => {}),
      );
    const { code, stderr } = await testApp(app).cli('check');
    expect([code, stderr]).toEqual([1, expect.stringMatching(/2 problems.*as photo.*"upload".*an object.*"many"/s)]);
  });
});

describe('the command mcp', () => {
  test('with no tools it says how to declare one, and is not in help', async () => {
    const t = testApp(new App().cmd('hello', () => 'hi'));
    for (const line of ['mcp', 'mcp --config'])
      expect(await t.cli(line)).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('app.tool(') });
    expect((await t.cli('--help')).stdout).not.toContain('mcp');
  });

  test("it gives way to an app's own", async () => {
    const own = new App().tool('it', () => {}).cmd('mcp', () => 'mine');
    expect((await testApp(own).cli('mcp')).stdout).toBe('mine\n');
    expect((await testApp(new App().cmd('<word>', (c) => c.params.word)).cli('mcp')).stdout).toBe('mcp\n');
  });

  test("it answers a test's stdin", async () => {
    const { stdout } = await testApp(new App().tool('it', () => 'hi')).cli('mcp', {
      stdin: JSON.stringify(callOf('it')),
    });
    expect(textOf(JSON.parse(stdout).result)).toBe('hi');
  });
});
