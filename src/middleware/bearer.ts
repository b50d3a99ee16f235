import { isBuilding } from '../core/built.ts';
import { andThen } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Context } from '../dispatch/api/context.ts';
import type { Middleware } from '../dispatch/api/route-types.ts';
import { assertNotFancy } from '../dispatch/table/route.ts';

/** Undefined throws immediately. The type allows it so that an environment variable needs no cast. */
type Tokens = string | undefined | readonly (string | undefined)[];

type Accepts<C> = (token: string, c: C) => unknown;

/**
 * Responds with 401 unless the request has `Authorization: Bearer <token>` with one of these tokens, or one for which
 * the function returns (or resolves to) a truthy value. Calls started by the operator, such as commands, need no token.
 */
export function bearer<C extends Context = Context>(tokens: Tokens | Accepts<C>): Middleware<C> {
  const accepts = typeof tokens === 'function' ? tokens : isBuilding() ? () => false : oneOf(tokens);
  const middleware: Middleware<C> = (c, next) => {
    if (c.surface !== 'http') return next();
    const token = /^Bearer +(\S.*)$/i.exec(c.req.header('authorization') ?? '')?.[1];
    if (!token) throw unauthorized('This needs the header "Authorization: Bearer <token>"', 'Bearer');
    return andThen(accepts(token, c), (accepted) => {
      assertNotFancy(accepted, 'The function of bearer()');
      if (!accepted) throw unauthorized('The bearer token is not valid', 'Bearer error="invalid_token"');
      return next();
    });
  };
  middleware.openapi = {
    security: { bearer: { type: 'http', scheme: 'bearer' } },
    errors: { 401: 'The bearer token is missing or not valid' },
  };
  return middleware;
}

function unauthorized(message: string, challenge: string): Error {
  return fault('UNAUTHORIZED', message, { headers: { 'www-authenticate': challenge } });
}

/** Compares against every hash in constant time, so that timing reveals nothing about a token or its length. */
function oneOf(given: Tokens): (token: string) => boolean {
  const tokens = [given].flat();
  if (
    tokens.length === 0 ||
    !tokens.every((token): token is string => typeof token === 'string' && token.trim() !== '')
  ) {
    throw fault(
      'BAD_DECLARATION',
      'bearer() needs a token, a list of them or a function. Is an environment variable unset?',
    );
  }
  let hashes: Buffer[] | undefined;
  return (token) => {
    const { createHash, timingSafeEqual } = process.getBuiltinModule('node:crypto');
    // A header has no space at its ends, while a secret that was read from a file often has a line end.
    const hash = (text: string): Buffer => createHash('sha256').update(text.trim()).digest();
    hashes ??= tokens.map(hash);
    const sent = hash(token);
    return hashes.filter((known) => timingSafeEqual(known, sent)).length > 0;
  };
}
