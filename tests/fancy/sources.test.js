import http from 'node:http';
import { json as readJson } from 'node:stream/consumers';
import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { by, newApp, WAYS } from './ways.js';

const BROKEN = { headers: { 'content-type': 'application/json' }, body: '{oops' };

describe('c.input', () => {
  test('looks in params, then the body, then the query', async () => {
    const read = (c) => [c.input.a.asStr(), c.input.b.asStr(), c.input.c.asStr(), c.input.raw()];
    const web = await serve(newApp().post('/:a/:c?', read));
    const { json } = await web.post('/path?a=query&b=query&c=query', { json: { a: 'body', b: 'body' } });
    expect(json).toEqual(['path', 'body', 'query', { a: 'path', b: 'body', c: 'query' }]);
  });

  test('reads each value by the rules of the place that it came from', async () => {
    const web = await serve(newApp().post('/', (c) => [c.input.q.asInt(), c.input.b.orNull().asInt()]));
    expect((await web.post('/?q=1&q=2', { json: { b: [1, 2] } })).json).toEqual([2, null]);
  });

  test('has the params and the options of a command', async () => {
    const read = ({ input }) => [input.name.asStr(), input.from.asInt(), input.skip.asInt(), input.dryRun.asBool()];
    const t = testApp(newApp().cmd('ls <name> --skip <from> [--dry-run]', read));
    expect(JSON.parse((await t.cli('ls Jan --skip 3')).stdout)).toEqual(['Jan', 3, 3, false]);
  });
});

describe('on the command line', () => {
  test('c.query has the options that were typed, by their own names', async () => {
    const t = testApp(newApp().cmd('ls <name> [-n|--limit <max:int>] [--dry-run] [--all]', (c) => [c.query, c.params]));
    expect(JSON.parse((await t.cli('ls Jan -n 05 --dry-run')).stdout)).toEqual([
      { limit: '05', 'dry-run': true },
      { name: 'Jan', max: 5, dryRun: true, all: false },
    ]);
  });

  test.each(['', ' \n'])('c.body is empty for the stdin %j', async (stdin) => {
    expect((await testApp(newApp().cmd('go', (c) => c.body)).cli('go', { stdin })).stdout).toBe('{}\n');
  });

  test('broken JSON in c.body exits 2 with the position', async () => {
    const run = await testApp(newApp().cmd('go', (c) => c.body)).cli('go', { stdin: '{"a":}' });
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('position 5') });
  });
});

describe('in a real process', () => {
  const app = appWith(`
    .cmd('body', (c) => { console.error('reading'); return c.body; })
    .cmd('input <a>', (c) => [c.input.a.asStr(), c.input.b.asStr('none'), c.query.raw(), typeof c.stdin.lines])`);

  test('c.body waits for the end of stdin', async () => {
    const run = app.begin('body');
    run.child.stdin.write('{"a":');
    await run.printed(/reading/);
    run.child.stdin.end('1}');
    expect((await run.done).stdout).toBe('{"a":1}\n');
  });

  test('c.input does not wait for a pipe that stays open', async () => {
    expect((await app.begin('input x').done).stdout).toBe('["x","none",{},"function"]\n');
  });

  test('stdin that is not asked for is left for the next program', async () => {
    const { stdout } = await app.shell(`echo '{"b":"piped"}' | { APP input x; cat; }`);
    expect(stdout).toBe('["x","none",{},"function"]\n{"b":"piped"}\n');
  });
});

describe('parsing', () => {
  test('waits for the first read, so what nobody reads cannot fail the call', async () => {
    const app = newApp()
      .post('/param/:id', (c) => c.input.id.asInt())
      .post('/body', (c) => c.body);
    const web = await serve(app);
    expect((await web.post('/param/7?a=1&a[b]=2', BROKEN)).json).toBe(7);
    expect((await web.post('/body', BROKEN)).json.code).toBe('BAD_JSON');
  });

  test.each(WAYS)('gives plain data with nofancy, by %s', async (way) => {
    const read = (data) => [typeof data, data.min, Object.keys(data)];
    expect(await by(way, { min: '1' }, read, newApp().set('nofancy'))).toEqual({ value: ['object', '1', ['min']] });
  });
});

describe('a body', () => {
  test('is there for middleware with no await, once the last byte has come', async () => {
    const app = newApp()
      .use((c) => c.send(c.body))
      .post('/', () => {});
    const { port } = await serve(app);
    const request = http.request({ host: '127.0.0.1', port, method: 'POST', agent: false });
    request.write('{"a":', () => request.end('1}'));
    expect(await readJson(await new Promise((resolve) => request.on('response', resolve)))).toEqual({ a: 1 });
  });

  test('is what getstdin and lines read over HTTP', async () => {
    const read = async (c) => {
      const lines = [await c.getstdin()];
      for await (const line of c.stdin.lines()) lines.push(line);
      return lines;
    };
    const web = await serve(newApp().all('/', read));
    expect((await web.post('/', { body: 'a\r\nb' })).json).toEqual(['a\r\nb', 'a', 'b']);
    expect((await web.get('/')).json).toEqual(['']);
  });

  test('reaches a stream route as it arrives, and past bodyLimit', async () => {
    const app = newApp({ bodyLimit: 4 }).post('/', { stream: true }, (c) => c.stdin.lines());
    const { port } = await serve(app);
    const request = http.request({ host: '127.0.0.1', port, method: 'POST', agent: false });
    request.write('first\n');
    const response = await new Promise((resolve) => request.on('response', resolve));
    request.end('second\n');
    expect((await response.toArray()).join('')).toBe('first\nsecond\n');
  });

  test('of a stream route is not held whole past lineLimit', async () => {
    const app = newApp({ bodyLimit: 4, lineLimit: 8 }).post('/', { stream: true }, (c) => c.getstdin());
    const web = await serve(app);
    expect((await web.post('/', { body: '12345678' })).text).toBe('12345678');
    expect((await web.post('/', { body: '123456789' })).json).toMatchObject({
      status: 413,
      detail: expect.stringContaining('lines()'),
    });
  });
});
