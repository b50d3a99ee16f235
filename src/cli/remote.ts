// `--remote`: sends a command to the route that has its handler, and prints the response as the command's result.
import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import { definitionOf } from '../dispatch/api/definition.ts';
import { compose } from '../dispatch/pipeline/compose.ts';
import { perform } from '../dispatch/pipeline/perform.ts';
import { layersOf } from '../dispatch/table/layers.ts';
import type { Layer, Route } from '../dispatch/table/route.ts';
import { addedOption, BUILT_IN_ANNOTATIONS } from '../dispatch/table/route-check.ts';
import { invalidInput } from '../input/fancy/failure.ts';
import { isStream } from '../output/payload.ts';
import { failureIn } from '../remote/failure.ts';
import { readsOf } from '../remote/handler-reads.ts';
import { requestFor } from '../remote/request.ts';
import { reportingFailure, resultOf } from '../remote/result.ts';
import { builtInOption, formatsOf, routeFor } from '../remote/route.ts';
import { type Incoming, type Outgoing, sendToServer } from '../remote/send.ts';
import { RemoteServer } from '../remote/server.ts';
import type { Binding } from './binding-types.ts';
import type { CliCall } from './cli-call.ts';
import { REMOTE, REMOTE_HEADER } from './commands.ts';
import { pickResult } from './pick.ts';
import { inputOf } from './remote-input.ts';

const annotations = lazy<typeof import('../dispatch/pipeline/annotations.ts')>('../dispatch/pipeline/annotations.ts');

/** Nothing of the app's pipeline runs: no middleware, no handler and no param handler. */
export function runRemotely(call: CliCall, binding: Binding, command: Route): unknown {
  const core = (): unknown => exchange(call, binding, command).catch((error) => failRemotely(call, error));
  return perform(call, () => compose([presentationOf(command)], core));
}

/** Sets an error as the result. Throwing it would run the app's own error handlers. */
export function failRemotely(call: CliCall, error: unknown): void {
  call.reject(call.signal.aborted ? fault('STOPPED', 'The call was stopped') : error);
}

/** The server that the line names, if it has either option. */
export function remoteServerOf({ scanned: { values } }: Binding): RemoteServer | undefined {
  const [address, headers] = [values.get(REMOTE)?.at(-1), values.get(REMOTE_HEADER)];
  if (address === undefined && headers) throw fault('INVALID_INPUT', '--remote-header needs --remote <url>');
  if (address === undefined) return undefined;
  return new RemoteServer(address as string, (headers ?? []) as string[], process.env.AMPHI_REMOTE_TOKEN);
}

/** Sends a request whose connection is closed when the command ends or is stopped. */
export function sendFrom(call: CliCall, server: RemoteServer, outgoing: Outgoing): Promise<Incoming> {
  const ended = new AbortController();
  call.defer(() => ended.abort());
  if (call.signal.aborted) ended.abort();
  call.signal.addEventListener('abort', () => ended.abort());
  return sendToServer(server, outgoing, ended.signal);
}

async function exchange(call: CliCall, binding: Binding, command: Route): Promise<unknown> {
  const { engine, reply } = call;
  const server = remoteServerOf(binding) as RemoteServer;
  const route = routeFor(engine, command, reply.format);
  if (binding.failures.length > 0) throw invalidInput(binding.failures);
  const reads = readsOf(engine, route);
  const outgoing = await requestFor(call, server, route, inputOf(call, binding, route, reads), reads);
  const response = await sendFrom(call, server, outgoing);

  const { input, output } = definitionOf(engine, route) ?? {};
  // As in a local run, a schema's errors name options, and those of `c.input` name their keys.
  const label = (key: string): string => (input ? call.labelOf(key) : key);
  // A gateway's login page comes with the status 200.
  const expectsData = formatsOf(route)?.includes('json') ?? (!builtInOption(route, 'view') && !!output);
  const isPage = expectsData && !!response.headers.get('content-type')?.startsWith('text/html');
  if (response.status >= 300 || isPage) return failureIn(call, server, outgoing, response, label);
  const result = await resultOf(call, response);
  reply.body = isStream(result) ? reportingFailure(call, result as AsyncIterable<unknown>) : result;
  const pick = addedOption<string>(command, 'pick');
  if (pick) pickResult(call, pick);
  return reply.body;
}

/** The command's own `formats` and `view` say how it prints, so they still apply. */
function presentationOf(command: Route): Layer[] {
  return BUILT_IN_ANNOTATIONS.flatMap((name) => {
    const value = builtInOption(command, name);
    return value === undefined ? [] : layersOf('use', annotations().BUILT_IN[name](value));
  });
}
