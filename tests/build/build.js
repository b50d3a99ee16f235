import { cpSync } from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { program, project, repository, tempFolder } from '../support/project.js';

const amphi = program(path.join(repository, 'bin/amphi.js'));

/** Nothing can be made under a file, so this stands for a temp folder that cannot be written to. */
export const NO_TEMP = { TMPDIR: '/dev/null' };

/** A project with `build(options)`. Its app.ts is `new App()` with the given chain, unless `files` has one. */
export function source(chain, files = {}) {
  const site = project({
    'app.ts': `import { App } from 'amphi';\nexport default new App({ root: import.meta.dirname })${chain};`,
    ...files,
  });
  return { ...site, build: (options = '', env) => amphi.cli(`build ${options}`, { cwd: site.root, env }) };
}

/** Builds a project, and copies its dist/ to a folder with nothing else in or above it. */
export async function deployed(site, options) {
  const report = await site.build(options);
  expect(report.code, report.stderr).toBe(0);
  const root = tempFolder();
  cpSync(path.join(site.root, 'dist'), root, { recursive: true });
  const file = path.join(root, 'app.js');
  return { root, file, report, ...program(file, NO_TEMP) };
}
