import { isPromise } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Call } from '../dispatch/call/call.ts';
import { redirect, send } from '../dispatch/call/sending.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { layersAround } from '../dispatch/pipeline/compile.ts';
import { perform, performUnmatched } from '../dispatch/pipeline/perform.ts';
import { KINDS } from '../dispatch/table/kinds.ts';
import type { Layer } from '../dispatch/table/route.ts';
import { traitsOf } from '../dispatch/table/traits.ts';
import { HttpCall } from './http-call.ts';
import { overrideByForm, overrideByHead } from './method-override.ts';
import { lowercaseTarget } from './target.ts';
import type { Transport } from './transport.ts';

/** A server's in-flight asynchronous calls, each with a promise of its completion. */
export type Running = Map<HttpCall, Promise<unknown>>;

/** How to respond to an unmatched request: with `core`, inside `layers` or else the app's own middleware. */
interface Unmatched {
  core(call: Call): unknown;
  layers?: Layer[];
}

/** Handles a request: routing, reading the body, the pipeline and the response. */
export function handleRequest(engine: Engine, transport: Transport, running?: Running): void {
  const call = new HttpCall(engine, transport);
  const unmatched = route(call, call.method === 'POST' ? overrideByHead : undefined);
  const { body } = call;
  if (!body?.comesFirst) {
    runCall(call, unmatched, running);
    return;
  }
  body.receiveFirst(() => {
    const overridden = call.method === 'POST' && overrideByForm(call);
    const latest = overridden ? route(call) : unmatched;
    if (overridden) body.checkSize();
    runCall(call, latest, running);
  });
}

export function runCall(call: HttpCall, unmatched: Unmatched | undefined, running: Running | undefined): void {
  const outcome = unmatched ? performUnmatched(call, unmatched.core, unmatched.layers) : perform(call);
  if (running && isPromise(outcome))
    running.set(
      call,
      outcome.then(() => running.delete(call)),
    );
}

/** Sets the call's match, or returns how to respond without one. */
function route(call: HttpCall, prepare?: (call: HttpCall) => void): Unmatched | undefined {
  const { matcher, config } = call.engine;
  try {
    prepare?.(call);
    const { method, path } = call;
    if (method === 'OPTIONS' && call.request.isAboutServer) return { core: () => send(call, 204, undefined) };
    const lowercase = config.forceLowercase && lowercaseTarget(method, path, call.url);
    if (lowercase) return { core: () => redirect(call, lowercase, 301) };
    call.match = matcher.match(call, method, path);
    const preflight = method === 'OPTIONS' && preflightOf(call);
    if (preflight) return preflight;
    const needed = call.match && KINDS[call.match.route.declared.type].upgrade;
    if (needed) return upgradeRequired(call, needed);
    if (call.match) return undefined;
    const allowed = matcher.allowed(call, method, path);
    if (allowed) return { core: () => respondToOtherMethod(call, allowed.join(', ')) };
    call.match = matcher.fallback(call, method, path);
    return call.match
      ? undefined
      : { core: () => call.reject(fault('NOT_FOUND', `No route matches ${method} ${path}`)) };
  } catch (error) {
    call.match = undefined;
    return {
      core() {
        throw error;
      },
    };
  }
}

function upgradeRequired(call: Call, protocol: string): Unmatched {
  call.match = undefined;
  const headers = { upgrade: protocol, connection: 'upgrade' };
  return {
    core: () => call.reject(fault('UPGRADE_REQUIRED', `${call.path} takes only ${protocol} connections`, { headers })),
  };
}

function respondToOtherMethod(call: Call, allow: string): void {
  call.reply.setHeader('allow', allow);
  if (call.method === 'OPTIONS') send(call, 204, undefined);
  else call.reject(fault('METHOD_NOT_ALLOWED', `${call.path} does not take ${call.method}; it takes ${allow}`));
}

/** A preflight has no credentials, so only the target route's preflight middleware runs. */
function preflightOf(call: HttpCall): Unmatched | undefined {
  const { origin, 'access-control-request-method': asked } = call.request.headers;
  if (!origin || !asked || call.match?.route.declared.methods) return undefined;
  const match = call.engine.matcher.match(call, asked.toUpperCase(), call.path);
  const layers = match
    ? layersAround(match.route).filter(({ source }) => /^(answer|run)$/.test(String(traitsOf(source).preflight)))
    : [];
  if (!layers.some(({ source }) => traitsOf(source).preflight === 'answer')) return undefined;
  call.match = match;
  return { core: () => send(call, 204, undefined), layers };
}
