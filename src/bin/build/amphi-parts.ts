// How amphi itself goes into a built file: from dist/modules, which has one plain ES module for each source file.
import { createRequire } from 'node:module';
import path from 'node:path';

/** The folder of this copy of the package. */
const AMPHI = path.dirname(createRequire(import.meta.url).resolve('amphi/package.json'));
export const AMPHI_COMMAND = path.join(AMPHI, 'bin/amphi.js');
export const AMPHI_MODULES = path.join(AMPHI, 'dist/modules');

/** `amphi/middleware` is src/middleware/index.ts, and so on. */
export function amphiEntry(specifier: string): string | undefined {
  const match = /^amphi(?:\/(\w+))?$/.exec(specifier);
  return match ? path.join(AMPHI_MODULES, match[1] ?? '', 'index.js') : undefined;
}

/** Lazy parts that work on source files, which a built app does not have. */
const NEEDS_SOURCES: [part: RegExp, message: string][] = [
  [/^loader\//, 'A built app cannot load source files'],
  [/^builtins\/types\//, 'The command "types" needs the source files. Run it with the entry script of the unbuilt app'],
];

export function whyNotBuilt(part: string): string | undefined {
  return NEEDS_SOURCES.find(([pattern]) => pattern.test(part))?.[1];
}

const JOBS = /\bjob\b/;
const REDIS = /\bRedis\b/;

/**
 * Packages that only one feature loads, with what an app's code must contain to use that feature. The code is read,
 * and not the loaded app, because an app may declare a feature only when a variable is set.
 */
const USED_BY: Record<string, RegExp[]> = {
  '@clack/prompts': [/\b(confirm|prompt)\b/],
  '@modelcontextprotocol/server': [/\b(tool|mcp)\b/],
  '@opentelemetry/api': [/\btracing\b/],
  bullmq: [JOBS, /\bredis\b/i],
  croner: [JOBS],
  ioredis: [REDIS],
  mongodb: [/\bMongo\b/],
  'swagger-ui-dist': [/\bdocs\b/],
  ws: [/\bws\b/],
};

export function mayUse(appCode: string, name: string): boolean {
  return USED_BY[name]?.every((pattern) => pattern.test(appCode)) ?? true;
}

/** Whether amphi uses this package only in ways that work from a built file. */
export const isKnownToBuild = (name: string): boolean => Object.hasOwn(USED_BY, name);

/** A call of a function from core/lazy.ts, unless it is an example in a comment. */
export const LAZY_CALL = /\b(lazy|lazyPeer|peerFile)(?<!^\s*\*.*)\(\s*["']([^"']+)["'],?\s*\)/gm;
