import { cpSync, mkdirSync, rmSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { start } from '../support/processes.js';
import { project, repository } from '../support/project.js';

/** A project with a copy of the package and its dependencies, from which no optional peer can be found. */
function withoutDrivers(files) {
  const app = project(files);
  const modules = path.join(app.root, 'node_modules');
  rmSync(modules, { recursive: true });
  for (const name of ['package.json', 'dist']) {
    cpSync(path.join(repository, name), path.join(modules, 'amphi', name), { recursive: true });
  }
  for (const name of [...Object.keys(manifest.dependencies), '@types/node']) {
    mkdirSync(path.dirname(path.join(modules, name)), { recursive: true });
    symlinkSync(path.join(repository, 'node_modules', name), path.join(modules, name), 'junction');
  }
  return app;
}

function typeCheck({ root }, ...flags) {
  const tsc = path.join(repository, 'node_modules/typescript/bin/tsc');
  const options = ['--noEmit', '--strict', '--module', 'nodenext', '--target', 'es2023', '--types', 'node', ...flags];
  return start(process.execPath, [tsc, ...options, 'check.ts'], { cwd: root }).done;
}

test.for([
  ['mongo.users', 'mongodb'],
  ['redis.default', 'ioredis'],
])('reading %s gives the command that installs %s', async ([member, driver]) => {
  const app = withoutDrivers({
    'app.js': `import { App, Mongo, Redis } from 'amphi';
      new App().register('mongo', Mongo, 'mongodb://127.0.0.1:1').register('redis', Redis, 'redis://127.0.0.1:1')
        .cmd('read', (c) => void c.${member}).run();`,
  });
  expect(await app.cli('read')).toMatchObject({ code: 1, stderr: expect.stringContaining(`npm install ${driver}`) });
});

test('the declarations compile without the drivers', { timeout: 90_000 }, async () => {
  const app = withoutDrivers({ 'check.ts': "export * from 'amphi';\nexport * from 'amphi/middleware';" });
  expect(await typeCheck(app)).toMatchObject({ stdout: '', code: 0 });
});

test('with the drivers, the members have their types', { timeout: 90_000 }, async () => {
  const app = project({
    'check.ts': `import { App, Mongo, Redis } from 'amphi';
      import { session } from 'amphi/middleware';
      import type { Redis as Client } from 'ioredis';
      import type { Collection } from 'mongodb';
      new App()
        .register('mongo', Mongo<{ users: { name: string } }>, process.env.MONGO_URL)
        .register('redis', Redis, { default: { port: 1, db: 2 }, big: { cluster: ['redis://127.0.0.1:1'] } })
        .get('/', async (c) => {
          const name: string | undefined = (await c.mongo.users.findOne())?.name;
          const views: number = await c.redis.default.incr('views');
          // @ts-expect-error
          await c.mongo.users.insertOne({ name: 1 });
          // @ts-expect-error
          await c.redis.default.increase('views');
          return { name, views };
        });
      const plain = new App().register('mongo', Mongo, undefined).register('redis', Redis, undefined);
      const anyName: Collection = plain.mongo.orders;
      const client: Client = plain.redis.default;
      plain.use(session({ secret: 'secret' })).get('/', ({ session, flash }) => {
        const messages: string[] = flash();
        // @ts-expect-error
        const user: number | undefined = session.get<string>('user');
      });`,
  });
  expect(await typeCheck(app, '--skipLibCheck')).toMatchObject({ stdout: '', code: 0 });
});
