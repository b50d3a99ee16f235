import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { stripTypes } from './strip.ts';

/** A path without what an import may leave out. */
const stem = (name: string): string => name.replace(/([\\/]index)?(\.m?[jt]sx?)?$/, '');

/** The line on which `file` imports a package or a path. */
export function lineOfImport(file: string, imported: string): number | undefined {
  const isFile = path.isAbsolute(imported) || imported.startsWith('file:');
  const ending = isFile ? path.basename(stem(imported)) : stem(imported);
  const names = (line: string) =>
    [...line.matchAll(/(?:from|import|require)[\s(]*(['"])(.+?)\1/g)].map((each) => each[2]);
  const matches = (name: string) => `/${stem(name)}`.endsWith(`/${ending}`) || name.startsWith(`${ending}/`);
  const lines = readFileSync(file, 'utf8').split('\n');
  return lines.findIndex((line) => names(line).some(matches)) + 1 || undefined;
}

/** The line of `file` that an error came from, while it was parsed or while it ran. */
export function lineOfError(file: string, error: unknown): number | undefined {
  if (!(error instanceof Error)) return undefined;
  const { loc, stack = '' } = error as Error & { loc?: { line: number } };
  if (loc) return loc.line;
  for (const name of [pathToFileURL(file).href, file]) {
    const line = Number.parseInt(stack.split(`${name}:`)[1], 10);
    if (line) return line;
  }
  return error instanceof SyntaxError ? lineOfSyntaxError(file) : undefined;
}

/** V8 knows where an ES module's syntax is wrong, but Node tells only when that ends a process. */
function lineOfSyntaxError(file: string): number | undefined {
  if (process.versions.bun || process.versions.deno || file.endsWith('sx')) return undefined;
  const source = readFileSync(file, 'utf8');
  const input = file.endsWith('ts') ? stripTypes(source).code : source;
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const env = { ...process.env, NODE_OPTIONS: '' };
  const { stderr } = spawnSync(process.execPath, ['--check', '--input-type=module'], { input, env, encoding: 'utf8' });
  return Number(/^\[stdin\]:(\d+)/m.exec(stderr)?.[1]) || undefined;
}
