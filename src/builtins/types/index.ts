import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { lazy } from '../../core/lazy.ts';
import type { Call } from '../../dispatch/call/call.ts';
import { pluralize } from '../inventory.ts';
import { type Entry, keyFor, listRegistry, type Registry } from './registry.ts';

const compiler = lazy<typeof import('./inference.ts')>('./inference.ts');

const FILE = 'amphi-env.d.ts';

const HEAD = `// Written by the command \`types\`. Run it again after adding, renaming or removing a module.
import 'amphi';

type Untyped = (...args: unknown[]) => unknown;
type Data<Listener> = Listener extends (data: infer Value, ...rest: never[]) => unknown ? Value : unknown;
type Result<Fn> = Fn extends (...args: never[]) => infer Value ? Value : unknown;
type Built<Source> = Source extends new (...args: never[]) => infer Value ? Value : Result<Source>;
`;

/**
 * The command `types`. A file's type is referenced, so it stays up to date. The type of an inline declaration is
 * written out instead, because referencing the app's own type would be circular.
 */
export function writeTypes(call: Call): string {
  const { root } = call.engine.config;
  const file = path.join(root, FILE);
  const warn = (message: string): void => call.warn(message);
  const registry = listRegistry(call.engine, warn);
  const entries = Object.values(registry).flatMap((each) => [...each.values()]);
  const inline = [...new Set(entries.flatMap((entry) => entry.inline ?? []))];
  const inferred =
    inline.length > 0 ? compiler().inferTypes(file, renderDeclarations(registry, new Map()), inline, warn) : new Map();
  writeFileSync(file, renderDeclarations(registry, inferred));
  const relative = path.relative('.', file);
  return `Wrote ${pluralize(entries.length, 'name')} to ${relative.startsWith('..') ? file : relative}`;
}

function renderDeclarations(registry: Registry, inferred: Map<unknown, string>): string {
  const line = ([name, { type, inline, wrap = String }]: [string, Entry]): string =>
    `      ${keyFor(name)}: ${wrap(inferred.get(inline) ?? type)};\n`;
  const sections = Object.entries(registry).map(([kind, entries]) => {
    const lines = [...entries].sort(([one], [other]) => (one < other ? -1 : 1)).map(line);
    return `    ${kind}: ${lines.length > 0 ? `{\n${lines.join('')}    }` : 'Record<never, never>'};\n`;
  });
  // JavaScript has types only under allowJs, and without it must not be an error.
  const lenience = /import\('\.[^']*\.[cm]?js'\)/.test(sections.join('')) ? '// @ts-nocheck\n' : '';
  return `${lenience}${HEAD}\ndeclare module 'amphi' {\n  interface Registry {\n${sections.join('')}  }\n}\n`;
}
