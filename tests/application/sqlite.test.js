import path from 'node:path';
import Database from 'libsql';
import { expect, test, vi } from 'vitest';
import { loadApplication } from './application.js';
import { describeDirectory } from './store-behaviour.js';

const { app, t } = await loadApplication();

describeDirectory(t);

test('one handler greets on both surfaces', async () => {
  expect(await (await t.get('/hello/Jan')).json()).toEqual({ hello: 'Jan' });
  expect((await t.cli('hello Jan')).stdout).toBe('{"hello":"Jan"}\n');
});

test("a later release's file is refused, not changed", async () => {
  new Database(path.join(app.config.data, 'users.db')).exec('PRAGMA user_version = 99');
  expect(await t.cli('ls user')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/later release \(schema 99\)/),
  });
});

test('an import whose store fails tells how far it came', async () => {
  const add = vi
    .fn()
    .mockImplementationOnce(async (users) => users)
    .mockRejectedValue(new Error('The disk is full'));
  const stdin = `name,email\n${'Jan,jan@example.com\n'.repeat(600)}`;
  const { stderr, code } = await t.replace('users', { add }).cli('import users', { stdin });
  expect([code, stderr]).toEqual([1, expect.stringMatching(/disk is full\nStored 500 users\. .*from line 502 on/)]);
});

test('an import over HTTP cannot name a file', async () => {
  const query = { file: import.meta.filename };
  expect((await (await t.post('/users/import', { query })).json()).summary).toBe('Found no records.');
  const upload = await t.post('/users/import', { form: { ...query, other: new File([''], 'a.csv') } });
  expect((await upload.json()).errors).toMatchObject([{ key: 'file' }]);
});

test('a table with no header is imported with --columns', async () => {
  const { stdout } = await t.cli('import users --columns name,email', { stdin: 'Jan,jan@example.com\n' });
  expect(JSON.parse(stdout).added).toBe(1);
});

test.each(['/users', '/directory'])("another site's form cannot post to %s", async (url) => {
  const form = { name: 'Jan', email: 'jan@example.com' };
  expect((await t.post(url, { form, headers: { 'sec-fetch-site': 'cross-site' } })).status).toBe(403);
});

test.each([
  ['top users', 1, /REDIS_URL/],
  ['show user one', 1, /whole number/],
  ['watch users --every soon', 2, /duration/],
])('%s says what is wrong', async (line, code, message) => {
  expect(await t.cli(line)).toEqual({ stdout: '', stderr: expect.stringMatching(message), code });
});
