import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { program, project, tempFolder } from '../support/project.js';

export const LAUNCHER = `import { launch } from 'amphi';\nlaunch(new URL('../app.ts', import.meta.url));`;
export const APP = `import { App } from 'amphi';
const app: App = new App().cmd('show', 'show').get('/show', 'show');
export default app;`;

/** A TypeScript app, started by bin/app.mjs, whose command `show` is handlers/show. It has a temp folder of its own. */
export function sample(files, folder = '') {
  const temp = tempFolder();
  const env = { TMPDIR: temp, TEMP: temp, NODE_DISABLE_COMPILE_CACHE: undefined };
  const all = Object.entries({ 'bin/app.mjs': LAUNCHER, 'app.ts': APP, ...files });
  const site = project(Object.fromEntries(all.map(([name, text]) => [path.join(folder, name), text])));
  const root = path.join(site.root, folder);
  const entry = program(path.join(root, 'bin/app.mjs'), env);
  return {
    ...entry,
    root,
    temp,
    env,
    write: (name, text) => site.write(path.join(folder, name), text),
    show: (options) => entry.cli('show', options),
  };
}

export const cacheOf = (app) =>
  path.join(
    app.temp,
    readdirSync(app.temp).find((name) => name.startsWith('amphi-cache')),
  );
export const cacheEntries = (app) => readdirSync(cacheOf(app)).map((name) => path.join(cacheOf(app), name));
export const isBytecode = (entry) => readFileSync(entry, 'latin1').includes(`amphi.js ${process.version}`);

/** What a run gives when it prints one line and nothing else, not even a warning. */
export const printed = (line) => ({ stdout: `${line}\n`, stderr: '', code: 0 });
