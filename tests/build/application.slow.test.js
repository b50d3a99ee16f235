import { cpSync, existsSync, readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { program, repository, tempFolder } from '../support/project.js';
import { NO_TEMP } from './build.js';

/** What `npm install name` would put there. */
function install(name, root) {
  const from = path.join(repository, 'node_modules', name);
  if (!existsSync(from)) return;
  cpSync(from, path.join(root, 'node_modules', name), { recursive: true });
  const { dependencies, optionalDependencies } = JSON.parse(readFileSync(path.join(from, 'package.json')));
  for (const each of Object.keys({ ...dependencies, ...optionalDependencies })) install(each, root);
}

test("the repository's application runs from its output and its native package, with no temp folder", async () => {
  const root = tempFolder();
  const stores = { MONGO_URL: '', REDIS_URL: '', SESSION_SECRET: '' };
  const built = await program(path.join(repository, 'bin/amphi.js')).cli(
    ['build', '--out', path.join(root, 'app.js')],
    {
      cwd: repository,
      env: { ...stores, DATA_DIR: tempFolder() },
    },
  );
  expect([built.stderr, built.code]).toEqual(['', 0]);
  expect(built.stdout).toMatch(/^ {2}libsql@[\d.]+ \(native code\)$/m);
  expect(readdirSync(root).filter((name) => name !== 'amphi-assets')).toEqual(['app.js', 'public']);

  const app = program(path.join(root, 'app.js'), { ...NO_TEMP, ...stores, DATA_DIR: tempFolder() });
  expect(await app.cli('hello Jan')).toEqual({ stdout: '{"hello":"Jan"}\n', stderr: '', code: 0 });
  expect(await app.cli('ls user')).toMatchObject({ stderr: expect.stringContaining('npm install libsql'), code: 1 });

  install('libsql', root);
  expect((await app.cli('add user Jan jan@example.com')).code).toBe(0);
  expect((await app.cli('import users', { stdin: 'name,email\nÅse,ase@example.com\n' })).code).toBe(0);
  expect((await app.cli('export users')).stdout).toMatch(/Jan,jan@example\.com.*\n.*Åse/);
  expect((await app.cli('check')).stdout).toMatch(/^No problems/);

  const server = await app.serve();
  expect((await server.get('/directory')).text).toMatch(/<!doctype html>.*Åse/is);
  expect((await server.get('/directory/1')).text).toContain('jan@example.com');
  expect((await server.get('/users/2')).json).toMatchObject({ name: 'Åse' });
  expect((await server.get('/assets/style.css')).text).toBe(
    readFileSync(path.join(repository, 'public/style.css'), 'utf8'),
  );
  expect((await server.stop()).code).toBe(0);
});
