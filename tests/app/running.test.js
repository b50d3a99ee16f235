import { once } from 'node:events';
import { copyFileSync, mkdirSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import path from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { client, serve } from '../support/http.js';
import { freePort } from '../support/processes.js';
import { appWith, program, project, repository, tempFolder } from '../support/project.js';
import { appIn, captured, run } from '../support/run.js';

it('every declaring method returns the app', () => {
  const app = appIn();
  const fn = () => {};
  const methods = ['get', 'post', 'put', 'patch', 'delete', 'head', 'options', 'trace', 'connect'];
  const calls = [
    ...methods.map((method) => [method, '/a', fn]),
    ['all', '/b', fn],
    ['route', ['GET', 'POST'], '/c', fn],
    ['cmd', 'a <x>', fn],
    ['defaults', { x: 1 }],
    ['set', 'pretty'],
    ...['handler', 'param', 'on', 'once', 'off', 'helper', 'validator', 'map'].map((method) => [method, 'mine', fn]),
    ['helper', ['other']],
    ['register', 'thing', fn],
    ['signal', 'SIGUSR2', fn],
    ...['sigint', 'sigterm', 'sighup'].map((method) => [method, fn]),
  ];
  for (const [method, ...args] of calls) expect(app[method](...args), method).toBe(app);
});

describe('run', () => {
  it('starts on a later tick, and resolves when listeners are done and components closed', async () => {
    const steps = [];
    const later = (step) => () => new Promise(setImmediate).then(() => steps.push(step));
    const app = appIn()
      .register('store', () => ({ close: later('closed') }))
      .on('done', later('listened'))
      .cmd('go', (c) => void c.emit('done', [c.store, steps.push('ran')]));
    const running = run(app, 'go');
    await Promise.resolve();
    expect(steps).toEqual([]);
    await running;
    expect(steps).toEqual(['ran', 'listened', 'closed']);
  });

  it('beside a server that was listening already neither waits for it nor closes what it uses', async () => {
    const app = appIn()
      .register('store', Object)
      .cmd('go', (c) => c.store);
    await serve(app);
    const { store } = app;
    expect((await run(app, 'go')).stdout).toBe('{}\n');
    expect(app.store).toBe(store);
  });

  it('sets the exit code anew each time', async () => {
    const app = appIn()
      .cmd('exit <code:int>', (c) => c.exit(c.params.code))
      .cmd('fine', () => {});
    onTestFinished(() => {
      process.exitCode = undefined;
    });
    await captured(() => app.run(['exit', '3']));
    expect(process.exitCode).toBe(3);
    await captured(() => app.run(['fine']));
    expect(process.exitCode).toBe(0);
  });

  it('with its own arguments leaves no listener on the process', async () => {
    const listeners = () =>
      [process, process.stdout].map((on) => on.eventNames().map((name) => on.listenerCount(name)));
    const app = appIn()
      .sigint(() => {})
      .register('store', Object)
      .cmd('go', (c) => [c.store, c.signal.aborted]);
    const before = listeners();
    await run(app, 'go');
    expect(listeners()).toEqual(before);
  });

  it.concurrent('lets a handler import the app, and runs the program once however often it is called', async () => {
    const { cli } = project({
      'app.js': `import { App } from 'amphi';
        export const app = new App({ name: 'shop' }).cmd('name', 'name');
        app.run();
        app.run();`,
      'handlers/name.js': `import { app } from '../app.js'; export default () => app.config.name;`,
    });
    expect(await cli('name')).toEqual({ stdout: 'shop\n', stderr: '', code: 0 });
  });

  it.concurrent('can be awaited, and what follows is printed after the answer', async () => {
    const { cli } = project({
      'app.js': `import { App } from 'amphi';
        await new App().cmd('go', (c) => c.send('answer').exit(4)).run();
        console.log('then', process.exitCode);`,
    });
    expect(await cli('go')).toEqual({ stdout: 'answer\nthen 4\n', stderr: '', code: 4 });
  });
});

describe('serving', () => {
  const site = appWith(`.get('/', () => 'home')`);

  it.concurrent('an app with no commands serves when given no arguments, on PORT, and prints its URL to stderr', async () => {
    const port = await freePort();
    const server = site.begin('', { env: { PORT: String(port), HOST: '' } });
    await server.printed(/\n/);
    expect((await client(port).get('/')).text).toBe('home');
    server.child.kill('SIGTERM');
    expect(await server.done).toEqual({
      stdout: '',
      stderr: expect.stringContaining(`http://127.0.0.1:${port}`),
      code: 0,
    });
  });

  it.concurrent('--port and --host win over PORT and HOST', async () => {
    const web = await site.serve(['--host', '127.0.0.1'], { env: { PORT: 'none', HOST: '' } });
    expect((await web.get('/')).text).toBe('home');
    await web.stop();
  });

  it("an app's own command replaces the built-in one of that name", async () => {
    const app = appIn().cmd('serve <dish>', (c) => `one ${c.params.dish}`);
    expect((await run(app, 'serve soup')).stdout).toBe('one soup\n');
    expect((await run(app, '--help')).stdout).not.toContain('--port');
  });

  it('a command that only starts with the name of a built-in one stands beside it', async () => {
    const app = appIn().cmd('check links', () => 'links');
    expect((await run(app, 'check links')).stdout).toBe('links\n');
    expect((await run(app, 'check')).stdout).toMatch(/^No problems/);
  });

  it("set('nobuiltins') removes them all", async () => {
    const app = appIn().set('nobuiltins');
    expect((await run(app, 'serve')).stderr).toMatch(/^Unknown command "serve"\n/);
    expect((await run(app, '')).stderr).toMatch(/^No command given\n/);
    expect((await run(app, '--help')).stdout).not.toContain('Built-in');
  });

  it('listen resolves to the url, the port and close', async () => {
    const server = await appIn()
      .get('/', () => 'home')
      .listen({ port: 0, host: '127.0.0.1' });
    expect(server.url).toBe(`http://127.0.0.1:${server.port}`);
    expect((await client(server.port).get('/')).text).toBe('home');
    await server.close();
    await expect(client(server.port).get('/')).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });

  it('requestListener plugs into any node:http server', async () => {
    const server = http.createServer(appIn().get('/', () => 'home').requestListener).listen(0, '127.0.0.1');
    onTestFinished(() => void server.close());
    await once(server, 'listening');
    expect((await client(server.address().port).get('/')).text).toBe('home');
  });
});

describe('launch', () => {
  it.concurrent('loads an app.ts and runs its default export', async () => {
    const { cli } = project({
      'app.js': `import { launch } from 'amphi'; launch(new URL('main.ts', import.meta.url));`,
      'main.ts': `import { App } from 'amphi'; export default new App().cmd('hi', (): string => 'hi');`,
    });
    expect(await cli('hi')).toEqual({ stdout: 'hi\n', stderr: '', code: 0 });
  });

  it.concurrent('bin/app.js says in one line to run npm install when that has not been done', async () => {
    const root = tempFolder();
    mkdirSync(path.join(root, 'bin'));
    writeFileSync(path.join(root, 'package.json'), '{"type":"module"}');
    copyFileSync(path.join(repository, 'bin/app.js'), path.join(root, 'bin/app.js'));
    expect(await program(path.join(root, 'bin/app.js')).cli('hello Jan')).toEqual({
      stdout: '',
      stderr: expect.stringMatching(/^.*npm install.*\n$/),
      code: 1,
    });
  });
});
