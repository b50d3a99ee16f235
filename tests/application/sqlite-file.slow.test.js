// The SQLite file when it is old, locked by another connection, or on a full disk.
import { execFile } from 'node:child_process';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { gunzipSync } from 'node:zlib';
import Database from 'libsql';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../lib/sqlite.ts';
import { repository, tempFolder } from '../support/project.js';
import { installedApplication } from './application.js';

/** Written by release 0.1.0, which added three users and deleted the last. */
const RELEASED = gunzipSync(readFileSync(path.join(import.meta.dirname, 'fixtures/users-0.1.0.db.gz')));
const JAN = { name: 'Jan', email: 'jan@example.com' };

function withReleasedFile() {
  const application = installedApplication();
  const file = path.join(application.data, 'users.db');
  writeFileSync(file, RELEASED);
  return { ...application, file };
}

function lock(file, mode) {
  const other = new Database(file, { timeout: 5000 });
  onTestFinished(() => other.close());
  other.exec(`BEGIN ${mode}`);
  return () => other.exec('COMMIT');
}

test("the first release's file is read unchanged, and written on", async () => {
  const { cli, file } = withReleasedFile();
  expect(JSON.parse((await cli('ls user')).stdout)).toEqual([
    { id: 2, name: '@dana', email: 'dana@example.com', added: '2026-12-23T19:58:00.191Z' },
    { id: 1, name: 'Zoë Ångström', email: 'zoe@example.com', added: '2026-12-23T19:57:59.681Z' },
  ]);
  expect(readFileSync(file).equals(RELEASED)).toBe(true);
  expect(JSON.parse((await cli('add user Jan jan@example.com')).stdout).id).toBe(4);

  const backup = installedApplication();
  copyFileSync(file, path.join(backup.data, 'users.db'));
  expect(JSON.parse((await backup.cli('ls user')).stdout)).toHaveLength(3);
});

test('while another connection holds the write lock, reads are answered and a write gets 503', async () => {
  const { serve, file } = withReleasedFile();
  const server = await serve();
  await server.post('/users', { json: JAN });
  const release = lock(file, 'EXCLUSIVE');
  const write = server.post('/users', { json: { name: 'Ann', email: 'ann@example.com' } });
  const reads = (async () => {
    for (const url of ['/hello/Jan', '/users', '/users/1', '/directory'])
      expect((await server.get(url)).status).toBe(200);
    return 'reads';
  })();
  expect(await Promise.race([reads, write])).toBe('reads');
  expect((await write).json).toMatchObject({ status: 503, detail: expect.stringMatching(/locked by another process/) });
  release();
  expect((await server.post('/users', { json: { name: 'Ann', email: 'ann@example.com' } })).status).toBe(201);
});

test.each(['IMMEDIATE', 'EXCLUSIVE'])('queries wait for an %s lock that is soon released', async (mode) => {
  const { file } = withReleasedFile();
  const { read, write, close } = openDatabase(file, ['']);
  onTestFinished(close);
  const count = (database) => database.prepare('SELECT count(*) FROM users').pluck().all()[0];
  await read(count);
  const release = lock(file, mode);
  const waiting = Promise.all([read(count), write((database) => database.exec('DELETE FROM users WHERE id = 1'))]);
  release();
  await waiting;
  expect(await read(count)).toBe(1);
  lock(file, 'EXCLUSIVE')();
});

test('a write to a full disk says so, and the next one works once there is room', async () => {
  const { read, write, close } = openDatabase(path.join(tempFolder(), 'a.db'), ['CREATE TABLE notes (text)']);
  onTestFinished(close);
  const insert = (database) => database.prepare('INSERT INTO notes VALUES (?)').run('x'.repeat(100_000)).changes;
  await read((database) => database.exec('PRAGMA max_page_count = 4'));
  await expect(write(insert)).rejects.toMatchObject({ status: 503, message: 'The disk is full' });
  await read((database) => database.exec('PRAGMA max_page_count = 1000'));
  expect(await write(insert)).toBe(1);
});

test('an import that runs out of room says so, and how many users it stored', async () => {
  const { data, cli } = installedApplication();
  const users = path.join(data, 'users.csv');
  writeFileSync(users, `name,email\n${Array.from({ length: 9000 }, (_, at) => `Jan,${at}@example.com\n`).join('')}`);
  const env = { ...process.env, DATA_DIR: data, MONGO_URL: '', REDIS_URL: '' };
  const script = 'ulimit -f 1000; exec "$0" bin/app.js import users "$1"';
  const run = promisify(execFile)('sh', ['-c', script, process.execPath, users], { cwd: repository, env });
  const { code, stderr } = await run.catch((error) => error);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/disk is full/)]);
  const stored = JSON.parse((await cli('export users --format json')).stdout).length;
  expect([stored > 0, stderr]).toEqual([true, expect.stringContaining(`Stored ${stored} users.`)]);
});
