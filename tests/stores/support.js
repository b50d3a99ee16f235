import { inspect } from 'node:util';
import { App } from 'amphi';
import { expect } from 'vitest';
import { project } from '../support/project.js';

/** A registered component, closed when the test ends. `context` is the test's, which concurrent tests must pass on. */
export function component(context, Component, config) {
  const app = new App().register('store', Component, config);
  context.onTestFinished(() => app.close());
  return app.store;
}

/** Expects STORE_DOWN within five seconds, and gives all that a log would show of the error. */
export async function outage(operation) {
  const began = Date.now();
  const error = await operation.then(
    () => expect.unreachable('the operation succeeded'),
    (thrown) => thrown,
  );
  expect(error).toMatchObject({ code: 'STORE_DOWN', status: 503 });
  expect(Date.now() - began).toBeLessThan(5000);
  return inspect(error, { depth: null });
}

/** A program that registers `redis` or `mongo` with this config, and then makes the given declarations. */
export function storeApp(Component, config, chain, name = 'shop') {
  return project({
    'package.json': JSON.stringify({ name, type: 'module' }),
    'app.js': `import { App, ${Component.name} } from 'amphi';
      const app = new App();
      app.register('${Component.name.toLowerCase()}', ${Component.name}, ${JSON.stringify(config)})${chain}.run();`,
  });
}

/** The database of a collection, which driver 6 keeps under `s`. */
export const databaseOf = (collection) => collection.db ?? collection.s.db;
