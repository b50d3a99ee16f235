import { mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterEachFile } from './cleanup.js';
import { client } from './http.js';
import { start } from './processes.js';
import { runtime } from './runtime.js';

export const repository = path.resolve(import.meta.dirname, '../..');
const folders = [];
const LINKED = [
  '@modelcontextprotocol',
  '@opentelemetry',
  '@types',
  '@valibot',
  'arktype',
  'bullmq',
  'ioredis',
  'mongodb',
  'nunjucks',
  'pino',
  'rolldown',
  'swagger-ui-dist',
  'valibot',
  'zod',
];

afterEachFile(() => {
  for (const folder of folders.splice(0)) rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
});

/** An empty folder that is removed when the test file ends. */
export function tempFolder() {
  const folder = realpathSync(mkdtempSync(path.join(os.tmpdir(), 'amphi test ')));
  folders.push(folder);
  return folder;
}

/** Runs an entry script as a user would: by command, through a shell, or as a server. */
export function program(entry, givenEnv) {
  const { executable, flags } = runtime;
  const baseEnv = { ...runtime.env, ...givenEnv };
  const begin = (line, { env, cwd = os.tmpdir(), node = [] } = {}) => {
    const words = Array.isArray(line) ? line : line.split(' ').filter(Boolean);
    return start(executable, [...flags, ...node, entry, ...words], { cwd, env: { ...baseEnv, ...env } });
  };
  return {
    begin,
    cli(line, options) {
      const run = begin(line, options);
      run.child.stdin.end(options?.stdin);
      return run.done;
    },
    /** Runs a bash line in which APP stands for the program. */
    shell: (line) =>
      start('bash', ['-c', line.replaceAll('APP', `"${executable}" ${flags.join(' ')} "${entry}"`)], { env: baseEnv })
        .done,
    async serve(extra = [], options = {}) {
      const run = begin(['serve', '--port', '0', ...extra], options);
      const [, port] = await run.printed(/https?:\/\/127\.0\.0\.1:(\d+)/);
      const stop = (signal = 'SIGTERM') => {
        run.child.kill(signal);
        return run.done;
      };
      return { ...client(Number(port)), run, stop };
    },
  };
}

/** Writes a project whose entry is app.js, with the built package and its peers linked in. */
export function project(files, env) {
  const root = tempFolder();
  const write = (name, content) => {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    writeFileSync(path.join(root, name), content);
  };
  write('package.json', '{"name":"sample","version":"1.2.3","type":"module"}');
  for (const [name, content] of Object.entries(files)) write(name, content);
  mkdirSync(path.join(root, 'node_modules'), { recursive: true });
  symlinkSync(repository, path.join(root, 'node_modules/amphi'), 'junction');
  for (const name of LINKED) {
    symlinkSync(path.join(repository, 'node_modules', name), path.join(root, 'node_modules', name), 'junction');
  }
  return { root, write, ...program(path.join(root, 'app.js'), env) };
}

/** A project whose app.js is `new App()`, then the given chain of declarations, then `.run()`. */
export function appWith(chain, files = {}, env = {}) {
  const head = `import { App, HttpError, Router, STOP, handler } from 'amphi';
import { setTimeout as sleep } from 'node:timers/promises';`;
  return project({ ...files, 'app.js': `${head}\nconst app = new App();\napp${chain};\napp.run();` }, env);
}
