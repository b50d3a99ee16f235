import path from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { App, HttpError } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { start } from '../support/processes.js';
import { project, tempFolder } from '../support/project.js';

const newApp = () => new App({ root: tempFolder() });

describe('requests', () => {
  const echo = (c) => ({ method: c.req.method, query: c.query.raw(), body: c.body.raw() });
  const t = testApp(newApp().all('/echo', echo));

  it.each(['get', 'post', 'put', 'patch', 'delete', 'options'])('%s gives a web Response', async (method) => {
    const response = await t[method]('/echo');
    expect(response).toBeInstanceOf(Response);
    expect((await response.json()).method).toBe(method.toUpperCase());
  });

  it('head gives the headers and no body', async () => {
    const response = await t.head('/echo');
    expect([response.headers.get('content-type'), await response.text()]).toEqual([expect.stringMatching(/json/), '']);
  });

  it.each([
    [{ json: { name: 'Zoë', age: 3 } }, { name: 'Zoë', age: 3 }],
    [{ json: [0, false] }, [0, false]],
    [{ form: 'a=1&b=%26' }, { a: '1', b: '&' }],
    [{ form: new URLSearchParams({ a: 'x y' }) }, { a: 'x y' }],
    [
      { form: { a: 1, tags: ['x', 'y'], home: { city: 'Łódź' } } },
      { a: '1', tags: ['x', 'y'], home: { city: 'Łódź' } },
    ],
    [{ body: '{"a":1}', headers: { 'Content-Type': 'application/json' } }, { a: 1 }],
  ])('sends %o', async (options, body) => {
    expect((await (await t.post('/echo', options)).json()).body).toEqual(body);
  });

  it('adds a query to that of the path', async () => {
    const response = await t.get('/echo?a=1', { query: { b: 'x&y' } });
    expect((await response.json()).query).toEqual({ a: '1', b: 'x&y' });
  });

  it('sends a form with a file as multipart', async () => {
    const app = newApp().post('/', ({ body }) => [
      body.title.asStr(),
      body.doc.asFile().name,
      `${body.doc.asFile().content}`,
    ]);
    const response = await testApp(app).post('/', { form: { title: 'A', doc: new File(['text'], 'a.txt') } });
    expect(await response.json()).toEqual(['A', 'a.txt', 'text']);
  });

  it('takes the host and the scheme from a whole URL', async () => {
    const app = newApp().get('/', { host: ':tenant.example.com' }, (c) => [c.params.tenant, c.req.secure]);
    expect(await (await testApp(app).get('https://acme.example.com/')).json()).toEqual(['acme', true]);
  });

  it('does not follow a redirect', async () => {
    const response = await testApp(newApp().redirect('/a', '/b')).get('/a');
    expect([response.status, response.headers.get('location')]).toEqual([302, '/b']);
  });

  it('refuses two bodies, and what is not an app', async () => {
    await expect(t.post('/echo', { json: {}, form: {} })).rejects.toThrow(/one body/);
    expect(() => testApp(Promise.resolve())).toThrow(/takes an App/);
  });
});

describe('cookies', () => {
  const app = newApp()
    .post('/set', (c) => void c.cookie(c.body.name.asStr(), c.body.value.raw(), c.body.options.raw()))
    .get('/**', (c) => c.req.cookies);
  const seen = async (t, path = '/', options) => (await t.get(path, options)).json();

  it('are kept by each client for itself, until they are cleared', async () => {
    const t = testApp(app);
    await t.post('/set', { json: { name: 'a', value: 'x; y' } });
    expect([await seen(t), await seen(testApp(app))]).toEqual([{ a: 'x; y' }, {}]);
    await t.post('/set', { json: { name: 'a', value: null } });
    expect(await seen(t)).toEqual({});
  });

  it('go only to their own path and host', async () => {
    const t = testApp(app);
    await t.post('/set', { json: { name: 'a', value: '1', options: { path: '/admin' } } });
    expect(await seen(t, '/admin/users')).toEqual({ a: '1' });
    expect([await seen(t, '/administrator'), await seen(t, 'http://other.test/admin')]).toEqual([{}, {}]);
  });

  it('give way to those of the request', async () => {
    const t = testApp(app);
    await t.post('/set', { json: { name: 'a', value: 'kept' } });
    await t.post('/set', { json: { name: 'b', value: 'kept' } });
    expect(await seen(t, '/', { headers: { cookie: 'a=own' } })).toEqual({ a: 'own', b: 'kept' });
  });
});

describe('commands', () => {
  const app = newApp()
    .cmd('words [all...]', (c) => c.params.all)
    .cmd('lines', (c) => c.stdin.lines())
    .cmd('body', (c) => c.body)
    .cmd('rows', () => [{ id: 1 }])
    .cmd('exit', (c) => c.exit(7))
    .cmd('number <n:int>', (c) => c.params.n)
    .cmd('missing', () => Promise.reject(new HttpError(404, 'No such user')))
    .cmd('talk <word>', async function* (c) {
      yield 'first';
      console.log(c.params.word);
      await nextTurn();
      process.stdout.write('third\n');
      c.log.warn(`logged ${c.params.word}`);
    });
  const t = testApp(app);

  it.each([
    ['words a  b', ['a', 'b']],
    [`words 'a b' "c \\"d\\"" e\\ f ''`, ['a b', 'c "d"', 'e f', '']],
    [`words x="it's" C:\\users\\jan`, ["x=it's", 'C:\\users\\jan']],
    [['words', "'a b"], ["'a b"]],
  ])('splits %s', async (line, words) => {
    expect(JSON.parse((await t.cli(line)).stdout)).toEqual(words);
  });

  it('refuses a quote that is never closed', () => expect(t.cli("words it's")).rejects.toThrow(/never closed/));

  it('pipes stdin', async () => {
    expect(await t.cli('lines', { stdin: 'a\r\nb' })).toEqual({ stdout: 'a\nb\n', stderr: '', code: 0 });
    expect((await t.cli('body', { stdin: Buffer.from('{"a":1}') })).stdout).toBe('{"a":1}\n');
  });

  it.each([
    ['exit', 7, /^$/],
    ['number x', 2, /whole number/],
    ['missing', 1, /^No such user\n$/],
    ['nope', 1, /Unknown command/],
  ])('%s gives the code %i, and leaves that of the process alone', async (line, code, stderr) => {
    expect(await t.cli(line)).toEqual({ stdout: '', stderr: expect.stringMatching(stderr), code });
    expect(process.exitCode).toBeUndefined();
  });

  it('keeps the console and the log of commands apart when they run at once', async () => {
    const { log } = console;
    const [one, two] = await Promise.all([t.cli('talk one'), t.cli('talk two')]);
    expect([one.stdout, two.stdout]).toEqual(['first\none\nthird\n', 'first\ntwo\nthird\n']);
    expect(one.stderr).toMatch(/^.*logged one.*\n$/);
    expect(console.log).toBe(log);
  });

  it('can stand for a terminal', async () => {
    expect((await t.cli('rows', { columns: 80 })).stdout).toMatch(/^id\n─+\n 1\n$/);
  });
});

describe('the life of the app', () => {
  it('waits for listeners after a command, and on request after HTTP', async () => {
    let heard = 0;
    const fire = (c) => void c.emit('fired');
    const listener = async () => {
      for (let turn = 0; turn < 50; turn++) await nextTurn();
      heard++;
    };
    const t = testApp(newApp().on('fired', listener).cmd('fire', fire).post('/fire', fire));
    await t.cli('fire');
    expect(heard).toBe(1);
    await t.post('/fire');
    await t.settled();
    expect(heard).toBe(2);
  });

  it('keeps components across calls until close()', async () => {
    const store = { count: 0, close: () => store.count-- };
    const t = testApp(
      newApp()
        .register('store', () => store)
        .cmd('count', (c) => ++c.store.count),
    );
    await t.cli('count');
    expect((await t.cli('count')).stdout).toBe('2\n');
    await t.close();
    expect(store.count).toBe(1);
  });

  it('ends a stream that is still open, and its services, before the components close', async () => {
    const closed = [];
    const closing = (name) => () => ({ close: () => nextTurn().then(() => closed.push(name)) });
    const app = newApp()
      .register('store', closing('store'))
      .scoped('unit', closing('unit'))
      .get('/', async function* ({ store, unit }) {
        while (store && unit) yield await nextTurn('more');
      });
    const t = testApp(app);
    await t.get('/');
    await t.settled();
    await t.close();
    expect(closed).toEqual(['unit', 'store']);
  });

  it('takes the file that exports the app', async () => {
    const { root } = project({
      'app.ts': "import { App } from 'amphi';\nexport default new App().cmd('hi', (): string => 'hi');",
    });
    expect((await testApp(pathToFileURL(path.join(root, 'app.ts'))).cli('hi')).stdout).toBe('hi\n');
  });

  it('replaces a component and a service on both surfaces, until close()', async () => {
    const read = (c) => `${c.store} ${c.app.store} ${c.user}`;
    const app = newApp()
      .register('store', () => 'real')
      .scoped('user', () => 'real')
      .get('/', read)
      .cmd('read', read);
    const t = testApp(app).replace('store', 'first').replace('store', 'fake').replace('user', 'Jan');
    expect([await (await t.get('/')).text(), (await t.cli('read')).stdout]).toEqual([
      'fake fake Jan',
      'fake fake Jan\n',
    ]);
    await t.close();
    expect((await t.cli('read')).stdout).toBe('real real real\n');
  });

  it('refuses to replace what the app does not have', () => {
    expect(() => testApp(newApp().register('mongo', () => 1)).replace('monog', {})).toThrow(/Did you mean mongo/);
  });
});

it('works under node:test, which then ends by itself', async () => {
  const { root } = project({
    'handlers/hello.ts': 'export default (c: any) => { console.log("said"); return { hello: c.params.name }; };',
    'app.test.js': `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { App } from 'amphi';
import { testApp } from 'amphi/testing';
const t = testApp(new App({ root: import.meta.dirname }).get('/:name', 'hello').cmd('hello <name>', 'hello'));
test('request', async () => assert.deepEqual(await (await t.get('/Jan')).json(), { hello: 'Jan' }));
test('command', async () => assert.equal((await t.cli('hello Jan')).stdout, 'said\\n{"hello":"Jan"}\\n'));`,
  });
  const run = await start(process.execPath, ['--test', '--test-reporter=tap', 'app.test.js'], { cwd: root }).done;
  expect([run.code, run.stdout]).toEqual([0, expect.stringMatching(/# pass 2\n/)]);
});

it('t.cli has the output of listeners that nobody awaited', async () => {
  const app = newApp()
    .on('done', async () => {
      await nextTurn();
      console.log('listened');
    })
    .cmd('go', (c) => void c.app.emit('done'));
  expect((await testApp(app).cli('go')).stdout).toBe('listened\n');
});
