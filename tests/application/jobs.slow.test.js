import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { App } from 'amphi';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { tempFolder } from '../support/project.js';
import { redisProgram, redisServer, startRedis } from '../support/redis.js';
import { installedApplication } from './application.js';

const ADD = 'add user Jan jan@example.com';
const QUIET_SUCCESS = { stdout: expect.stringContaining('"name":"Jan"'), stderr: '', code: 0 };

/** The environment of a process in which this package is not installed. */
function without(name) {
  const file = path.join(tempFolder(), 'without.cjs');
  writeFileSync(
    file,
    `const Module = require('node:module');
    const resolve = Module._resolveFilename;
    Module._resolveFilename = (request, ...rest) => {
      if (request === '${name}') throw new Error("Cannot find module '${name}'");
      return resolve.call(Module, request, ...rest);
    };`,
  );
  return { NODE_OPTIONS: `--require "${file}"` };
}

test('with no Redis a server announces a new user, and a command prints nothing more', async () => {
  const application = installedApplication();
  expect(await application.cli(ADD)).toEqual(QUIET_SUCCESS);
  const server = await application.serve();
  await server.post('/users', { json: { name: 'Jo', email: 'jo@example.com' } });
  expect((await server.run.printed(/A user was added.*\n/))[0]).toContain('name="Jo"');
});

test('notices go to NOTICE_URL, and one that fails is sent again', async () => {
  const notices = [];
  const receiver = await serve(new App().post('/', (c) => c.send(notices.push(c.body.raw()) === 1 ? 503 : 200, '')));
  const application = installedApplication({ NOTICE_URL: receiver.url });
  expect([(await application.cli(ADD)).code, (await application.cli('jobs run report')).code]).toEqual([0, 0]);
  const added = { message: 'A user was added', id: 1, name: 'Jan' };
  expect(notices).toEqual([added, added, { message: 'The nightly report', users: 1 }]);
});

describe.skipIf(!redisProgram)('with Redis', () => {
  test("a command's job waits for a server", async () => {
    const application = installedApplication({ REDIS_URL: (await startRedis()).url });
    expect(await application.cli(ADD)).toEqual(QUIET_SUCCESS);
    const { run } = await application.serve();
    expect((await run.printed(/A user was added.*\n/))[0]).toContain('name="Jan"');
  });

  test('while it is down, a command adds a user all the same', async () => {
    expect(await installedApplication({ REDIS_URL: (await redisServer()).url }).cli(ADD)).toEqual(QUIET_SUCCESS);
  });

  test('without bullmq, commands and workers run, and the log gives the install command', async () => {
    const application = installedApplication({ REDIS_URL: (await startRedis()).url, ...without('bullmq') });
    expect(await application.cli(ADD)).toEqual(QUIET_SUCCESS);
    const server = await application.serve(['--workers', '2']);
    expect((await server.post('/users', { json: { name: 'Jo', email: 'jo@example.com' } })).status).toBe(201);
    expect(await server.stop()).toMatchObject({ stderr: expect.stringContaining('npm install bullmq'), code: 0 });
    expect(await application.cli('work')).toMatchObject({
      stderr: expect.stringContaining('npm install bullmq'),
      code: 1,
    });
  });
});
