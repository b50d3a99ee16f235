import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { client } from '../support/http.js';
import { program, project, repository } from '../support/project.js';

export const amphi = program(path.join(repository, 'bin/amphi.js'));

export const returning = (expression, head = '') => `${head}\nexport default (c) => ${expression};`;

/** An app.ts in which `/` is handlers/home and `/pid` tells which process answers. */
export const appSource = (chain = '') => `import { App } from 'amphi';
export default new App().all('/', 'home').get('/pid', () => process.pid)${chain};`;

/** Writes a project and runs the dev server in `folder` of it, until the test ends. */
export async function develop(files, { args = [], folder = '', address = '127.0.0.1:0', links = {} } = {}) {
  const site = project(files);
  for (const [link, target] of Object.entries(links))
    symlinkSync(path.join(site.root, target), path.join(site.root, link), 'junction');
  const run = amphi.begin(['-S', address, ...args], { cwd: path.join(site.root, folder) });
  onTestFinished(() => {
    run.child.kill('SIGTERM');
    return run.done;
  });
  const [, port] = await run.printed(/http:\/\/\S+:(\d+)/);
  const http = client(Number(port));
  return { ...http, run, root: site.root, write: site.write, text: async (url = '/') => (await http.get(url)).text };
}
