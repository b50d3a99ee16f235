// `amphi build` cannot tree-shake the bundles, so the package also holds each source file as a plain ES module.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { transformSync } from 'rolldown/utils';

/** The `amphi` command is in no app, except for the code that starts a built file. */
const isNeeded = (name) => name.endsWith('.ts') && (!name.startsWith('bin/') || name === 'bin/build/start.ts');

export function writeModules(source, target) {
  const names = readdirSync(source, { recursive: true }).map((name) => name.replaceAll(path.sep, '/'));
  for (const name of names.filter(isNeeded)) {
    const { code, errors } = transformSync(name, readFileSync(path.join(source, name), 'utf8'), { tsconfig: false });
    if (errors.length > 0) throw errors[0];
    const file = path.join(target, name.replace(/ts$/, 'js'));
    mkdirSync(path.dirname(file), { recursive: true });
    writeFileSync(file, code.replace(/((?:\bfrom |\bimport |\blazy\()"\.\.?\/[^"]+)\.ts"/g, '$1.js"'));
  }
}
