import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { DEFAULT_LIMITS } from '../../core/limits.ts';
import { fancy } from '../../input/fancy/fancy.ts';
import type { Fancy } from '../../input/fancy/fancy-type.ts';
import { type Data, Field, type ReadContext } from '../../input/fancy/field.ts';
import { loadDefaultEnv } from '../../loader/env.ts';

const failures = lazy<typeof import('./env-failure.ts')>('./env-failure.ts');

let onFailure = (found: Parameters<ReadContext['refuse']>[0]): null => failures().throwInvalidEnv(found);

/** Makes a wrong or missing variable read as null. A build loads the app where its secrets are not set. */
export function tolerateBadEnv(notice: (name: string) => void): void {
  onFailure = (found) => {
    for (const { key } of [found].flat()) notice(key);
    return null;
  };
}

/** The environment belongs to no app, so it has no validators or mappers but the built-in ones. */
const reading: ReadContext = {
  context: {},
  modules: {
    has: () => false,
    get: () => () => undefined,
    missing: () => fault('MODULE_NOT_FOUND', "env cannot use an app's own validators or mappers."),
  },
  readOptions: { limits: DEFAULT_LIMITS, warn: (message) => process.stderr.write(`${message}\n`) },
  refuse: (found, nullable) => (nullable ? null : onFailure(found)),
};

function environment(): Data {
  loadDefaultEnv();
  return { value: process.env, origin: 'text' };
}

/**
 * Environment variables, with the same readers and validators as input. An invalid or missing one stops startup, and
 * its value is never shown.
 *
 *     export default { port: env.PORT.asInt(5000), secret: env.SESSION_SECRET.minlen(32).asStr() };
 */
export const env: Fancy = fancy(
  new Field(reading, undefined, 'text', 'environment', undefined, undefined, false, [environment]),
);
