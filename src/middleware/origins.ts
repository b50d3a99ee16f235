import { assertNotPromise } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';

type OriginTest = (origin: string, c: Context) => boolean;

/** An origin such as `https://example.com`, a pattern for whole origins, several of those, or a synchronous test. */
export type Origins = string | RegExp | readonly (string | RegExp)[] | OriginTest;

export function originTest(middleware: string, origins: Origins): OriginTest {
  if (typeof origins === 'function') {
    return (origin, c) => {
      const result = origins(origin, c);
      assertNotPromise(result, `The origin function of ${middleware}`);
      return Boolean(result);
    };
  }
  const allowed = [origins].flat().map((each) => (each instanceof RegExp ? each : asBrowsersSendIt(middleware, each)));
  return (origin) => allowed.some((each) => (each instanceof RegExp ? matchesWhole(each, origin) : each === origin));
}

/** A partial match would let `example.com` allow `example.com.elsewhere.test`. */
function matchesWhole({ source, flags }: RegExp, origin: string): boolean {
  return new RegExp(`^(?:${source})$`, flags).test(origin);
}

function asBrowsersSendIt(middleware: string, origin: unknown): string {
  if (typeof origin !== 'string' || !/^[a-z][\w+.-]*:\/\/[^/?#*@]+\/?$/i.test(origin) || !URL.canParse(origin)) {
    const advice = "Give one such as 'https://example.com', a RegExp, a list of those, or a function";
    throw fault('BAD_DECLARATION', `${middleware} was given ${String(origin)} as an origin. ${advice}`);
  }
  const { protocol, host } = new URL(origin);
  return `${protocol}//${host}`;
}
