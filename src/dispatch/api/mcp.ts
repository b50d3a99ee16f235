import { fault } from '../../core/errors.ts';
import { callOf } from '../call/call.ts';
import { declaration } from '../table/declare.ts';
import type { Declaration, Options } from '../table/route.ts';

/** A client tries GET and DELETE too, and must get a 405 rather than the page of a catch-all route. */
const METHODS = ['GET', 'POST', 'DELETE'];

/** The route of `mcp()`. Having `shownAs`, it is left out of OpenAPI. */
export function mcpRoute(path: string, options: Options = {}): Declaration {
  if (typeof path !== 'string' || typeof options !== 'object' || options === null || Array.isArray(options))
    throw fault('BAD_DECLARATION', "mcp() takes a path and, optionally, route options: mcp('/mcp', { guard })");
  return { ...declaration('route', METHODS, path, [options, handleMcpRequest]), shownAs: '(mcp)' };
}

function handleMcpRequest(context: object): unknown {
  const { engine } = callOf(context);
  if (!engine.handleMcp) throw fault('BAD_ARGUMENT', 'mcp() needs an App: mount this Router in one');
  return engine.handleMcp(context);
}
