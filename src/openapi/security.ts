import { isDeepStrictEqual } from 'node:util';
import type { SecurityScheme } from '../dispatch/api/route-types.ts';
import type { OpenApiDocument, Operation } from './document.ts';
import type { Handling } from './handling.ts';

/** Adds the schemes of a route's middleware to the document. A request passes every middleware, so it needs them all. */
export function securityFor({ components }: OpenApiDocument, { middleware }: Handling): Operation['security'] {
  const schemes = middleware.flatMap(({ security }) => Object.entries(security ?? {}));
  if (schemes.length === 0) return undefined;
  components.securitySchemes ??= {};
  const known = components.securitySchemes;
  return [Object.fromEntries(schemes.map(([name, scheme]) => [register(known, name, scheme), []]))];
}

/** Equal schemes share a name. Different ones that want the same name are numbered. */
function register(known: Record<string, SecurityScheme>, wanted: string, scheme: SecurityScheme): string {
  for (let number = 1; ; number++) {
    const name = wanted.replace(/[^\w.-]/g, '_') + (number === 1 ? '' : number);
    if (Object.hasOwn(known, name) && !isDeepStrictEqual(known[name], scheme)) continue;
    known[name] = structuredClone(scheme);
    return name;
  }
}
