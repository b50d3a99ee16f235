import { randomUUID } from 'node:crypto';
import { appendFileSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { Redis } from 'amphi';
import { testApp } from 'amphi/testing';
import { vi } from 'vitest';
import { project } from '../support/project.js';
import { appIn } from '../support/run.js';

export const until = (check, timeout = 20_000) => vi.waitUntil(check, { timeout, interval: 20 });

export const aborted = (signal) => new Promise((resolve) => signal.addEventListener('abort', resolve));

/** An app in this process, closed with the test. It has a name of its own, and so its own keys in a shared Redis. */
export function jobApp(context, redis, { name = randomUUID(), files, ...settings } = {}) {
  const [logged, errors] = [[], []];
  const note = (...args) => logged.push(args.at(-1));
  const app = appIn({ 'package.json': JSON.stringify({ name, type: 'module' }), ...files }, settings)
    .register('log', () => ({ info: note, warn: note, error: note }))
    .register('redis', Redis, redis)
    .on('error', (error) => void errors.push(error));
  const client = testApp(app);
  context.onTestFinished(() => client.close());
  const rows = async (line) => {
    const { stdout, stderr } = await client.cli(`${line} --format json`);
    if (!stdout) throw new Error(stderr);
    return JSON.parse(stdout);
  };
  const counts = async (job) => (await rows('jobs')).find((row) => row.name === job);
  return { app, client, logged, errors, rows, counts, serve: (options) => app.listen({ port: 0, ...options }) };
}

/** A program whose Redis config is given, or undefined. Its jobs call `note(text)`, and `notes()` gives the lines. */
export function jobProgram(redis, chain, { name = randomUUID(), head = '', files } = {}) {
  const program = project({
    'package.json': JSON.stringify({ name, type: 'module' }),
    'app.js': `import { appendFileSync } from 'node:fs';
      import { setTimeout as sleep } from 'node:timers/promises';
      import { App, HttpError, Redis, handler } from 'amphi';
      ${head}
      const note = (text) => appendFileSync(new URL('notes', import.meta.url), text + '\\n');
      const app = new App().register('redis', Redis, ${JSON.stringify(redis)});
      app${chain};
      app.run();
      export default app;`,
    ...files,
  });
  const file = path.join(program.root, 'notes');
  appendFileSync(file, '');
  return {
    ...program,
    notes: () => readFileSync(file, 'utf8').split('\n').slice(0, -1),
    async work(line = '', options = {}) {
      const run = program.begin(`work ${line}`, options);
      await run.printed(/Working on/);
      return Object.assign(run, { stop: (signal = 'SIGTERM') => run.child.kill(signal) && run.done });
    },
  };
}
