import type { WebSocket } from '../../components/driver-types.ts';
import { ADDED_MEMBERS, yieldToAssignment } from '../../core/added-names.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Log } from '../../core/log.ts';
import { applySetting, type Config, type Settings } from '../../core/settings.ts';
import type { Fancy } from '../../input/fancy/fancy-type.ts';
import type { Source, TextOptions } from '../../input/records/source.ts';
import type { RequestFacts } from '../../input/request.ts';
import type { CacheDirective, CookieOptions } from '../../output/headers.ts';
import type { PendingResponse } from '../../output/reply.ts';
import type { ViewOf } from '../../output/view-builder.ts';
import type { Call, Progress, ProgressOptions, Via } from '../call/call.ts';
import { findScalar, input, present, type Scalar, stdin, want } from '../call/reading.ts';
import * as sending from '../call/sending.ts';
import type { Writer } from '../call/writer.ts';
import type { JobInfo } from '../engine/job-system.ts';
import { notFound, pass } from '../pipeline/compile.ts';
import { CALL } from '../table/marks.ts';
import { type Destination, type MatchedRoute, matchedRoute, type Params } from '../table/route.ts';
import { type Enqueue, enqueuer } from './enqueue.ts';
import type {
  AnyParams,
  AppMembers,
  EventMap,
  EventName,
  HandlerName,
  HandlerResult,
  Helpers,
  ParamsOf,
  State,
  UnlessOwn,
} from './names.ts';

const headers = lazy<typeof import('../../output/headers.ts')>('../../output/headers.ts');
const conditions = lazy<typeof import('../../output/conditions.ts')>('../../output/conditions.ts');
const rendering = lazy<typeof import('../call/rendering.ts')>('../call/rendering.ts');
const urls = lazy<typeof import('../engine/urls.ts')>('../engine/urls.ts');
const feeds = lazy<typeof import('../call/event-feed.ts')>('../call/event-feed.ts');
const writers = lazy<typeof import('../call/writer.ts')>('../call/writer.ts');
const broadcasting = lazy<typeof import('../engine/broadcasting.ts')>('../engine/broadcasting.ts');

/** app.ts adds the App's type here, so that no import has to point back up at it. */
// biome-ignore lint/suspicious/noEmptyInterface: it is filled by declaration merging
export interface Facades {}

/** The per-request context. It has the same shape for requests, commands, tools, jobs and sockets. */
export type Context<Found = AnyParams, Data = unknown> = BaseContext<Found, Data> & AppMembers;

/** The members of every context. Each delegates to the module that implements it. */
export class BaseContext<out Found = AnyParams, Data = unknown> {
  /** @internal */
  declare readonly [CALL]: Call;
  #query: Fancy | undefined;
  #body: Fancy | undefined;

  /** @internal */
  constructor(call: Call) {
    this[CALL] = call;
  }

  // The call.

  get app(): Facades['app' & keyof Facades] {
    return this[CALL].engine.app as never;
  }

  /** The trust level: `http` came over the network, and `cli` was started by the operator. */
  get surface(): 'http' | 'cli' {
    return this[CALL].surface;
  }

  /** The kind of call: `request`, `command`, `tool`, `job` or `socket`. */
  get via(): UnlessOwn<'via', Via> {
    return this[CALL].via;
  }

  /** The route that matched, with its prefixes. Undefined when none did. */
  get route(): MatchedRoute | undefined {
    return matchedRoute(this[CALL].match);
  }

  get config(): Config {
    return this[CALL].config;
  }

  /** Changes a setting for this call only. */
  set(settings: Partial<Settings> & AnyParams): this;
  set(key: string, ...value: [value?: unknown]): this;
  set(key: string | object, ...value: [value?: unknown]): this {
    const call = this[CALL];
    call.config = { ...call.config };
    applySetting(call.config, key, ...value);
    this.#query = this.#body = undefined;
    return this;
  }

  get req(): RequestFacts {
    return this[CALL].req;
  }

  /** Per-request values shared between middleware and handlers. */
  get state(): State {
    return this[CALL].state as State;
  }

  /** The result of the handler before this one on the route. */
  get previous(): unknown {
    return this[CALL].previous;
  }

  /** The prefix under which the route's router or class is mounted. */
  get mountpoint(): string {
    const { match } = this[CALL];
    return match ? urls().mountpointOf(match.route, match.params) : '';
  }

  /** Aborts when the client disconnects or the program is shutting down. */
  get signal(): AbortSignal {
    return this[CALL].signal;
  }

  /**
   * The logger. Middleware may assign a child logger, which then gets all of this call's lines, including its error.
   */
  get log(): Log {
    return this[CALL].log;
  }

  set log(log: Log) {
    this[CALL].log = log;
  }

  get helper(): Helpers {
    return this[CALL].engine.helpersFor(this) as Helpers;
  }

  // Input.

  get params(): ParamsOf<Found> {
    return this[CALL].params as ParamsOf<Found>;
  }

  /** The query string or, on the command line, the options. */
  get query(): Fancy {
    this.#query ??= present(this[CALL], this[CALL].readQuery(), 'query');
    return this.#query;
  }

  /** JSON or a form or, on the command line, stdin as JSON. */
  get body(): Fancy {
    this.#body ??= present(this[CALL], this[CALL].readBody(), 'body');
    return this.#body;
  }

  /** Params, then body, then query. It never reads stdin. */
  get input(): Fancy {
    return input(this[CALL]);
  }

  /** The validated input: the output of the handler's input schema. */
  get data(): Data {
    return this[CALL].data as Data;
  }

  /** Piped input, or the request's body. */
  get stdin(): Source {
    return stdin(this[CALL]);
  }

  /** In a socket's handler, the `ws` object. */
  get socket(): UnlessOwn<'socket', WebSocket | undefined> {
    return this[CALL].extras?.socket as never;
  }

  getstdin(options?: TextOptions): Promise<string> {
    return this.stdin.text(options);
  }

  /** Reads a multipart body now, for middleware that needs it before the handler. */
  async receive(): Promise<void> {
    await this[CALL].receive();
  }

  /** A scalar from params, cookies, body or query, in that order. */
  param<Default = undefined>(nameOrIndex: string | number, fallback?: Default): Scalar | Default {
    return findScalar(this[CALL], nameOrIndex) ?? (fallback as Default);
  }

  /** Like `param`, but responds with 400 if the value is missing. */
  want(nameOrIndex: string | number): Scalar {
    return want(this[CALL], nameOrIndex);
  }

  // The response.

  get res(): PendingResponse {
    return this[CALL].reply;
  }

  /**
   * Sets the response; only the first call has an effect. It does not return from the handler, so write `return
   * c.send(403)`.
   */
  send(status: number, body?: unknown, options?: sending.SendOptions): this;
  send(body: unknown, options?: sending.SendOptions): this;
  send(first: unknown, second?: unknown, third?: sending.SendOptions): this {
    if (typeof first === 'number') sending.send(this[CALL], first, second, third);
    else sending.send(this[CALL], undefined, first, second as sending.SendOptions);
    return this;
  }

  status(status: number): this {
    this[CALL].reply.status = status;
    return this;
  }

  /** A media type, or a short name such as `html` or `csv`. */
  type(name: string): this {
    sending.setType(this[CALL], name);
    return this;
  }

  /** Null removes the header. */
  header(name: string, value: string | number | readonly string[] | null): this {
    this[CALL].reply.setHeader(name, value);
    return this;
  }

  cacheControl(...directives: CacheDirective[]): this {
    return this.header('cache-control', headers().cacheControl(directives));
  }

  /** HttpOnly and SameSite=Lax unless the options differ. Null clears it. */
  cookie(name: string, value: string | null, options?: CookieOptions): this {
    return this.header(
      'set-cookie',
      headers().cookieLine(name, value, { ...options, secure: options?.secure ?? this.req.secure }),
    );
  }

  /**
   * Sets Last-Modified. If the client's copy is fresh, sends 304 and returns true. A number is Unix seconds or
   * milliseconds.
   */
  lastModified(time: Date | number): boolean {
    return sending.revalidate(this[CALL], 'last-modified', headers().lastModified(time));
  }

  /** Sets the ETag. If the client's copy is fresh, sends 304 and returns true. */
  etag(tag: string): boolean {
    return sending.revalidate(this[CALL], 'etag', conditions().entityTag(String(tag)));
  }

  redirect(to: string, status = 302): this {
    sending.redirect(this[CALL], to, status);
    return this;
  }

  /** Sends JavaScript when `?callback=` is set, else JSON. */
  jsonp(value: unknown): this {
    sending.jsonp(this[CALL], value);
    return this;
  }

  /** Adds text to the body, or writes it to stdout. */
  echo(...parts: unknown[]): this {
    this[CALL].delivery.echo(sending.echoText(parts));
    return this;
  }

  file(path: string, options: sending.FileOptions = {}): this {
    if (!sending.sendFile(this[CALL], path, options)) throw fault('NOT_FOUND', 'There is no such file');
    return this;
  }

  download(path: string, options: sending.FileOptions & { name?: string } = {}): this {
    if (!sending.sendFile(this[CALL], path, options, options.name ?? ''))
      throw fault('NOT_FOUND', 'There is no such file');
    return this;
  }

  /** Sends a view from views/. */
  render(name: string, data?: object): this {
    return this.send(rendering().lazyView(this[CALL], name, data));
  }

  renderAsString(name: string, data?: object): string {
    return rendering().renderView(this[CALL].engine, name, data, this[CALL]);
  }

  /** Returns a view builder. The first method called on it sets its type. */
  view(): ViewOf<this> {
    return rendering().viewBuilder(this[CALL].engine, this[CALL]) as ViewOf<this>;
  }

  /** Starts a streamed response that the handler writes in chunks. */
  start(status: number, headerValues?: sending.HeaderValues): Writer {
    const call = this[CALL];
    if (!call.reply.sent) sending.setHeaders(call, headerValues, status);
    return writers().startWriter(call);
  }

  /** With the setting `debug`, adds to the header X-Debug or writes to stderr. */
  debug(label: string, value?: unknown): this {
    if (this.config.debug) this[CALL].debug(label, value);
    return this;
  }

  /** Shows a progress bar if stderr is a terminal. */
  progress(options: ProgressOptions = {}): Progress {
    return this[CALL].progress(options);
  }

  // Hooks.

  /**
   * Runs and awaits `fn` just before the status and headers are written, also for an error. Hooks run in reverse order.
   */
  get beforeHead(): UnlessOwn<'beforeHead', (fn: () => unknown) => this> {
    return (fn) => {
      this[CALL].beforeHead(checkedHook('beforeHead', fn));
      return this;
    };
  }

  /** Runs `fn` after the response and the call's listeners. The last added runs first. */
  get defer(): UnlessOwn<'defer', (fn: () => unknown) => this> {
    return (fn) => {
      this[CALL].deferEvenIfLate(checkedHook('defer', fn));
      return this;
    };
  }

  // Links and forwarding.

  /** The URL of a named route or link. A param that is not given is taken from this call. */
  url(name: string, params?: Params, query?: Params): string {
    return urls().urlFor(this[CALL].engine, name, { ...this[CALL].match?.params, ...params }, query);
  }

  /** Runs another handler, a view or a named route, and returns its result. */
  pass<Name extends HandlerName = '@'>(
    destination: Name | ((c: Context) => unknown),
    params?: Params,
  ): HandlerResult<Name> {
    return pass(this[CALL], destination as Destination, params) as HandlerResult<Name>;
  }

  /** Runs the fallback handler, or responds with 404. */
  notFound(): unknown {
    return notFound(this[CALL]);
  }

  /** Sends this response and stops the call, from any depth, by throwing. */
  interrupt(status: number, headerValues?: sending.HeaderValues | null, body?: unknown): never {
    const call = this[CALL];
    if (!call.reply.sent) sending.setHeaders(call, headerValues, status);
    sending.send(call, status, body);
    return call.halt();
  }

  /** Stops the call and sets the exit code. */
  exit(code = 0): never {
    if (!Number.isInteger(code)) throw fault('BAD_ARGUMENT', `exit() takes a whole number, not ${String(code)}`);
    return this[CALL].exit(code);
  }

  /** Emits an event. Awaiting it is optional, because shutdown waits for the listeners. */
  emit<Name extends EventName>(name: Name, data?: EventMap[Name]): Promise<void> {
    return this[CALL].emit(name, data);
  }

  /**
   * Iterates over the data of future events of this name, from `emit` and `broadcast`, until the call ends. Return it
   * to stream a live feed.
   */
  get events(): UnlessOwn<'events', <Name extends EventName>(name: Name) => AsyncIterableIterator<EventMap[Name]>> {
    return (name) => feeds().eventFeed(this[CALL], name) as never;
  }

  /** Adds a job to its queue, and resolves to its id once it is stored. */
  get enqueue(): UnlessOwn<'enqueue', Enqueue> {
    return enqueuer(this[CALL].engine, this[CALL]) as never;
  }

  /** The id and the attempt of the job that is running. Undefined in any other call. */
  get job(): UnlessOwn<'job', JobInfo | undefined> {
    return this[CALL].extras?.job as never;
  }

  /** Emits in every running server of this app, through Redis. */
  broadcast<Name extends EventName>(name: Name, data?: EventMap[Name]): Promise<void> {
    return broadcasting().broadcast(this[CALL].engine, name, data, this);
  }
}

function checkedHook(name: string, fn: () => unknown): () => unknown {
  if (typeof fn !== 'function') throw fault('BAD_ARGUMENT', `${name}() takes a function`);
  return fn;
}

// Methods come bound, so that `({ params, send }) => send(403)` works.
for (const name of Object.getOwnPropertyNames(BaseContext.prototype)) {
  const method = Object.getOwnPropertyDescriptor(BaseContext.prototype, name)?.value;
  if (!method || name === 'constructor') continue;
  Object.defineProperty(BaseContext.prototype, name, {
    get() {
      return method.bind(this);
    },
  });
}

yieldToAssignment(BaseContext.prototype, [...ADDED_MEMBERS, 'route']);

/** Reads the toolkit's own context member, even if the app has overridden that name. */
export function builtInMember<Name extends keyof BaseContext>(c: Context, name: Name): BaseContext[Name] {
  return Reflect.get(BaseContext.prototype, name, c);
}

export function setBuiltIn(c: Context, name: 'log', value: Log): void {
  Reflect.set(BaseContext.prototype, name, value, c);
}

// The session middleware puts the real ones on each context that it sees.
for (const name of ['session', 'flash']) {
  Object.defineProperty(BaseContext.prototype, name, {
    get() {
      throw fault('BAD_ARGUMENT', `c.${name} needs app.use(session({ secret })), from amphi/middleware`);
    },
  });
}
