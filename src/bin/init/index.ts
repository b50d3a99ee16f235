import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { fault, messageOf } from '../../core/errors.ts';
import { readManifest } from '../../core/manifest.ts';
import { isTaken } from '../app-file.ts';
import { starterFiles } from './files.ts';

/** `amphi init <dir>`: writes a small app, or nothing at all if a file of it is there already. */
export function init([folder, ...extra]: string[]): void {
  const unexpected = folder?.startsWith('-') ? folder : extra[0];
  if (unexpected !== undefined) throw fault('USAGE', `Unexpected argument "${unexpected}".`);
  if (!folder) throw fault('USAGE', 'Name the folder to write the app in: amphi init my-app');

  const root = path.resolve(folder);
  const files = Object.entries(starterFiles(packageName(root), ownSource(root)));
  const taken = files.map(([name]) => name).filter((name) => isTaken(path.join(root, name)));
  if (taken.length > 0) {
    throw fault('WOULD_OVERWRITE', `Refusing to overwrite ${taken.join(', ')} in ${root}. Name a new folder.`);
  }
  try {
    for (const [name] of files) mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    for (const [name, text] of files) {
      writeFileSync(path.join(root, name), text, { flag: 'wx', mode: text.startsWith('#!') ? 0o777 : 0o666 });
    }
  } catch (cause) {
    throw fault('BAD_ARGUMENT', `Cannot write the app in ${root}: ${messageOf(cause)}`, { cause });
  }

  const steps = ['npm install', 'node bin/app.js hello Jan', 'npm run dev', 'npm test'];
  if (root !== process.cwd()) steps.unshift(`cd ${quoted(folder)}`);
  console.log(`Wrote a new app in ${root}. Next:\n\n  ${steps.join('\n  ')}`);
}

function packageName(root: string): string {
  const words = path
    .basename(root)
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g);
  const name = words?.join('-') ?? 'app';
  // A package that has amphi's name would import itself in its place.
  return name === 'amphi' ? 'amphi-app' : name;
}

/** Where the new app gets amphi: from wherever this copy came, be that a registry, a git URL or a tarball. */
function ownSource(root: string): string {
  const own = path.dirname(createRequire(import.meta.url).resolve('amphi/package.json'));
  const holder = path.resolve(own, '../..');
  const isInstalled = path.basename(path.dirname(own)) === 'node_modules';
  const { dependencies, devDependencies } = (isInstalled ? readManifest(holder) : {}) as Record<string, Sources>;
  const source = dependencies?.amphi ?? devDependencies?.amphi;
  if (source && !source.startsWith('file:')) return source;
  const given = source && path.resolve(holder, source.slice('file:'.length));
  return `file:${path.relative(root, given && existsSync(given) ? given : own).replaceAll(path.sep, '/')}`;
}

type Sources = Record<string, string> | undefined;

function quoted(word: string): string {
  if (/^[\p{L}\d_./:-]+$/u.test(word)) return word;
  return process.platform === 'win32' ? `"${word}"` : `'${word.replaceAll("'", "'\\''")}'`;
}
