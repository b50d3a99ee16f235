import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import { callOf } from '../call/call.ts';
import { declaration } from '../table/declare.ts';
import type { Declaration, Options } from '../table/route.ts';
import { below } from './shortcuts.ts';

const page = lazy<typeof import('./docs-page.ts')>('./docs-page.ts');

const PARTS = ['', 'openapi.json', 'start.js', 'swagger-ui-bundle.js', 'swagger-ui.css'] as const;

/** The routes of `docs()`. Its options cover them all, so that a guard also protects the document; the name is the page's. */
export function docsRoutes(path: string, options: Options = {}): Declaration[] {
  if (typeof path !== 'string' || typeof options !== 'object' || options === null || Array.isArray(options))
    throw fault('BAD_DECLARATION', "docs() takes a path and, optionally, route options: docs('/docs', { guard })");
  return PARTS.map((part) => {
    const handler = (context: object): unknown => page().PARTS[part](callOf(context));
    const own = part ? { ...options, name: undefined } : options;
    // A route with `shownAs` is left out of OpenAPI, also in an app whose own annotation is named `hidden`.
    return { ...declaration('route', ['GET'], below(path, part), [own, handler]), shownAs: '(docs)' };
  });
}
