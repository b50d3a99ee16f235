import { andThen, type Callable, isClass } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { CALL } from './marks.ts';
import { assertNotFancy, type Layer } from './route.ts';

type Caller = { [CALL]: { reject(error: unknown): void } };

/**
 * Each kind of step as middleware. The pipeline already skips inner steps once a response is sent, so `before` needs no
 * check.
 */
const KINDS = {
  use: (fn: Callable) => fn,
  after: (fn: Callable) => fn,
  before: (fn: Callable) => (c: unknown, next: () => unknown) => andThen(fn.call(c, c), next),
  guard: (fn: Callable) => (c: Caller, next: () => unknown) =>
    andThen(fn.call(c, c), (allowed) => {
      assertNotFancy(allowed, 'A guard');
      return allowed ? next() : c[CALL].reject(fault('FORBIDDEN', 'This is not allowed'));
    }),
};

export type StepKind = keyof typeof KINDS;

/** In the order that a route's options take in its pipeline. */
export const STEP_KINDS: readonly StepKind[] = ['use', 'after', 'before', 'guard'];

/** Takes a function, an object with `handle`, or arrays of them. */
export function layersOf(kind: StepKind, given: unknown): Layer[] {
  return [given].flat(Infinity).map((source) => {
    const handle = (source as { handle?: unknown } | undefined)?.handle;
    const fn = typeof source !== 'function' && typeof handle === 'function' ? handle.bind(source) : source;
    if (typeof fn !== 'function' || isClass(fn)) {
      const advice = typeof fn === 'string' && fn[0] === '/' ? '; to limit it to a path, use a group' : '';
      throw fault('BAD_DECLARATION', `${kind} takes a function, or an object with handle()${advice}`);
    }
    if (fn.length > 2)
      throw fault('BAD_DECLARATION', `${kind} does not take Express middleware, (req, res, next). Write (c, next)`);
    const isFilter = kind === 'before' || kind === 'guard';
    return { kind: isFilter ? 'filter' : kind, fn: KINDS[kind](fn) as Callable, source: source as object };
  });
}
