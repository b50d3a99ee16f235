import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { filesIn } from '../inventory.ts';

const FOLLOWING = /\.events\(\s*(['"])([^'"\\\n]+)\1\s*,?\s*\)/g;

/** The names in `c.events('name')`, in the handlers and the root's own files. Such an event may have no listener to list it by. */
export function followedEvents(engine: Engine): string[] {
  const { root } = engine.config;
  const inRoot = readdirSync(root, { withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.[cm]?[jt]s$/.test(entry.name))
    .map(({ name }) => path.join(root, name));
  const namesIn = (file: string): string[] =>
    [...readFileSync(file, 'utf8').matchAll(FOLLOWING)].map((found) => found[2]);
  return [...inRoot, ...filesIn(engine, 'handlers').values()].flatMap(namesIn);
}
