// Writes a build. It replaces or deletes only what an earlier build wrote, and the built file lists what that is.

import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import path from 'node:path';
import { Fault, fault, messageOf } from '../../core/errors.ts';
import { foldersAbove } from '../../core/folders.ts';
import { readManifest } from '../../core/manifest.ts';
import { unicodeEscape } from '../../output/escape.ts';
import { isTaken } from '../app-file.ts';
import type { AppFacts } from './inspect.ts';
import { displayPath, isInside, nameFrom, type Problems } from './problems.ts';

/** The files to copy, by their paths from the built file's folder. */
export type Copies = Map<string, string>;

/** The second line tells Bun not to transpile the file, which would drop its comments. */
const MARK = '#!/usr/bin/env node\n// @bun\n// Written by `amphi build`; do not edit. These files belong beside it: ';

export const header = (copies: Copies): string =>
  MARK + JSON.stringify([...copies.keys()]).replace(/[^ -~]/g, unicodeEscape);

/** What the build that wrote `target` copied, or undefined if no build wrote it. */
function earlierCopies(target: string): string[] | undefined {
  const text = statSync(target, { throwIfNoEntry: false })?.isFile() ? readFileSync(target, 'utf8') : '';
  return text.startsWith(MARK) ? JSON.parse(text.slice(MARK.length).split('\n', 1)[0]) : undefined;
}

/** With links resolved, as far as the path exists. */
function realPath(file: string): string {
  return existsSync(file) ? realpathSync(file) : path.join(realPath(path.dirname(file)), path.basename(file));
}

/** Rejects an output path that would overwrite or pollute the sources, and returns its real path. */
export function checkTarget(given: string, app: AppFacts, problems: Problems): string {
  const target = path.join(realPath(path.dirname(given)), path.basename(given));
  const blocker = foldersAbove(target).find((each) => existsSync(each) && !statSync(each).isDirectory());
  if (blocker)
    throw fault('BUILD_FAILED', `Cannot write ${displayPath(target)}: ${displayPath(blocker)} is not a folder`);
  if (isTaken(target) && !earlierCopies(target)) throw wouldOverwrite(target);
  const holder = [...app.folders, ...app.copied]
    .map(realPath)
    .find((folder) => isInside(folder, target) && !isInside(folder, app.file));
  if (holder)
    throw fault(
      'WOULD_OVERWRITE',
      `Refusing to write into ${displayPath(holder)}, which holds the app's sources. Choose another --out.`,
    );

  const scope = foldersAbove(target).find((folder) => existsSync(path.join(folder, 'package.json')));
  if (scope && target.endsWith('.js') && (readManifest(scope) as { type?: string }).type !== 'module') {
    const manifest = displayPath(path.join(scope, 'package.json'));
    problems.warnings.add(
      `The built file is an ES module, and ${manifest} lacks "type": "module". Add it, or give --out a .mjs name.`,
    );
  }
  return target;
}

function wouldOverwrite(file: string): Fault {
  return fault(
    'WOULD_OVERWRITE',
    `Refusing to overwrite ${displayPath(file)}, which amphi build did not write. Move it, or choose another --out.`,
  );
}

export function planCopies(target: string, app: AppFacts, assets: Copies, problems: Problems): Copies {
  const copies = new Map(assets);
  for (const folder of app.copied.filter((each) => statSync(each, { throwIfNoEntry: false })?.isDirectory())) {
    // Beside the sources, the built file finds the folder where it is.
    if (realPath(path.resolve(target, '..', path.relative(app.root, folder))) === realPath(folder)) continue;
    if (!isInside(app.root, folder) || isInside(folder, app.root)) {
      problems.warnings.add(
        `${displayPath(folder)} is served, but is not a folder inside the app's root, so it is not copied.`,
      );
      continue;
    }
    const top = realpathSync(folder);
    for (const file of servedFiles(top, [top]))
      copies.set(nameFrom(app.root, path.join(folder, path.relative(top, file))), file);
  }
  return copies;
}

/** As when they are served, hidden files and links that lead out of the folder do not count. */
function servedFiles(folder: string, above: string[]): string[] {
  return readdirSync(folder).flatMap((name) => {
    const file = path.join(folder, name);
    if (!existsSync(file)) return [];
    const real = realpathSync(file);
    if (
      name[0] === '.' ||
      !isInside(above[0], real) ||
      above.includes(real) ||
      /(^|\/)\./.test(nameFrom(above[0], real))
    )
      return [];
    const stats = statSync(file);
    if (stats.isDirectory()) return servedFiles(file, [...above, real]);
    return stats.isFile() ? [file] : [];
  });
}

/** Everything is written under a temporary name first, so that a failure leaves the last output whole. */
export function writeOutput(target: string, code: string, copies: Copies): void {
  const folder = path.dirname(target);
  const drafts = new Map<string, string>();
  const draftOf = (file: string): string => {
    mkdirSync(path.dirname(file), { recursive: true });
    drafts.set(file, path.join(path.dirname(file), `.amphi-build-${process.pid}-${drafts.size}`));
    return drafts.get(file) as string;
  };
  try {
    // Through a link, a path of the last build may now lead to the sources.
    const isOwn = (file: string): boolean => isInside(folder, file) && realPath(file) === file;
    const earlier = new Set((earlierCopies(target) ?? []).map((name) => path.join(folder, name)).filter(isOwn));
    for (const [name, source] of copies) {
      const file = path.join(folder, name);
      if (!earlier.delete(file) && isTaken(file)) {
        if (statSync(file).isFile() && readFileSync(file).equals(readFileSync(source))) continue;
        throw wouldOverwrite(file);
      }
      copyFileSync(source, draftOf(file));
    }
    writeFileSync(draftOf(target), code, { mode: 0o777 });
    for (const [file, draft] of drafts) renameSync(draft, file);
    for (const file of earlier) rmSync(file, { force: true });
  } catch (cause) {
    for (const draft of drafts.values()) rmSync(draft, { force: true });
    if (cause instanceof Fault) throw cause;
    throw fault('BUILD_FAILED', `Cannot write ${displayPath(target)}: ${messageOf(cause)}`, { cause });
  }
}
