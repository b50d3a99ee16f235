import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { installedApplication } from './application.js';

const records = (prefix, count) =>
  Array.from({ length: count }, (_, at) => `{"name":"${prefix}","email":"${prefix}${at}@example.com"}\n`).join('');

test('a warm hello runs three files of the application, and no library', async () => {
  const application = installedApplication();
  const probe = path.join(application.data, 'probe.cjs');
  writeFileSync(
    probe,
    `const session = new (require('node:inspector').Session)();
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => console.error(params.url));
    session.post('Debugger.enable');`,
  );
  await application.cli('hello Jan');
  const { stdout, stderr } = await application.cli('hello Jan', { node: ['--require', probe] });
  expect(stdout).toBe('{"hello":"Jan"}\n');
  expect(stderr.match(/[\w-]+\.ts$/gm).sort()).toEqual(['app.ts', 'configs.ts', 'hello.ts']);
  expect(stderr).not.toMatch(/node_modules|middleware/);
});

test('commands and the server write at once, from the first write on, and lose nothing', async () => {
  const application = installedApplication();
  const server = await application.serve();
  let importing = true;
  const imports = Promise.all(
    ['a', 'b'].map((name) => application.cli('import users', { stdin: records(name, 3000) })),
  );
  imports.then(() => {
    importing = false;
  });
  let posted = 0;
  while (importing) {
    const { status } = await server.post('/users', { json: { name: 'c', email: `c${posted++}@example.com` } });
    expect(status).toBe(201);
  }
  expect(await imports).toMatchObject([{ code: 0 }, { code: 0 }]);
  expect((await server.get('/users/export?format=json')).json).toHaveLength(6000 + posted);
});

test('watch reports each change, and stops cleanly on Ctrl-C', async () => {
  const application = installedApplication();
  const run = application.begin('watch users --every 50ms');
  await run.printed(/"users":0/);
  await application.cli('add user Jan jan@example.com');
  await run.printed(/"users":1/);
  run.child.kill('SIGINT');
  const { stdout, stderr, code } = await run.done;
  expect([stdout.split('\n').length, stderr, code]).toEqual([3, 'Stopped watching.\n', 130]);
});

test('an interrupted import tells what it stored', async () => {
  const application = installedApplication();
  const run = application.begin('import users');
  const stored = async () => (await application.cli('export users --format ndjson')).stdout.split('\n').length - 1;
  run.child.stdin.write(records('a', 510));
  await vi.waitUntil(stored, { timeout: 20_000 });
  run.child.kill('SIGINT');
  const feeding = setInterval(() => run.child.stdin.write('{}\n'), 20);
  const { stderr, code } = await run.done.finally(() => clearInterval(feeding));
  expect([code, stderr]).toEqual([130, expect.stringMatching(/Stored 510 users.*Interrupted at line/s)]);
  expect(await stored()).toBe(510);
});
