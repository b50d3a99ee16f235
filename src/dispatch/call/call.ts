import type { AsyncResource } from 'node:async_hooks';
import type { Readable } from 'node:stream';
import { andThen, attempt, ignore } from '../../core/callable.ts';
import { HttpError } from '../../core/errors.ts';
import { FINISHED } from '../../core/events.ts';
import { lazy } from '../../core/lazy.ts';
import type { Log } from '../../core/log.ts';
import type { Modules } from '../../core/modules.ts';
import type { Config } from '../../core/settings.ts';
import { HALT } from '../../core/stop.ts';
import { invalidInput, type ValidationFailure } from '../../input/fancy/failure.ts';
import { fieldOf } from '../../input/fancy/fancy.ts';
import type { Data, Origin } from '../../input/fancy/field.ts';
import type { InputFile } from '../../input/records/file.ts';
import type { Source } from '../../input/records/source.ts';
import type { RequestFacts, RequestHead } from '../../input/request.ts';
import type { ReadOptions } from '../../input/text/text.ts';
import { isStream, isWebResult } from '../../output/payload.ts';
import { Problem } from '../../output/problem.ts';
import { Reply } from '../../output/reply.ts';
import type { Engine } from '../engine/engine.ts';
import { CALL } from '../table/marks.ts';
import type { Layer, Match, Params, RouteScope } from '../table/route.ts';
import type { Delivery } from './delivery.ts';
import { withHandlers } from './params.ts';

const requests = lazy<typeof import('../../input/request.ts')>('../../input/request.ts');
const sources = lazy<typeof import('../../output/sources.ts')>('../../output/sources.ts');
const webResults = lazy<typeof import('./web-results.ts')>('./web-results.ts');

export interface ProgressOptions {
  total?: number | undefined;
  label?: string;
}

export interface Progress {
  tick(count?: number): void;
  done(): void;
}

export const NO_PROGRESS: Progress = Object.freeze({ tick: ignore, done: ignore });

/** The kind of call. */
export type Via = 'request' | 'command' | 'tool' | 'job' | 'socket';

/** A result that is being streamed. */
export interface OpenStream {
  /** Ends it early, and closes its source. */
  stop(): void;
  /** Set where the handler writes it, through `c.start`. */
  writer?: { readonly finished: Promise<void>; end(): Promise<void> };
}

/** How long a source that never waits may block the event loop, and with it signal handling. */
const MAX_BLOCKING_TIME = 10;

const NO_FILES = Object.freeze({});

/**
 * The state of one call of any kind. This base class has no input or output: each subclass overrides the input that it
 * has, and provides the delivery for its result.
 */
export abstract class Call {
  /** The trust level: `http` came over the network, and `cli` was started by the operator. */
  abstract readonly surface: 'http' | 'cli';
  abstract readonly via: Via;
  abstract readonly delivery: Delivery;
  readonly engine: Engine;
  /** The enclosing call, such as the HTTP request that carries a tool call. */
  readonly parent: Call | undefined;
  readonly context: object;
  readonly reply = new Reply();
  /** The app's own object until `c.set` makes a copy. */
  config: Config;
  /** The HTTP request being responded to, if any. */
  request: RequestHead | undefined = undefined;
  method: string;
  readonly url: string;
  readonly path: string;
  match: Match | undefined = undefined;
  /** Members of the context that only one kind of call has, by their names. */
  extras: Record<string, unknown> | undefined = undefined;
  /** Throws an error that was found before the pipeline started. It is called where the handler would run. */
  throwPendingError: (() => void) | undefined = undefined;
  /** Runs instead of a handler when no route matches. */
  unmatchedHandler: ((call: Call) => unknown) | undefined = undefined;
  /** Forwarded-to routes that threw, innermost first. Their error handlers and after hooks have yet to run. */
  failedForwards: { error: unknown; scopes: readonly RouteScope[]; afters: Layer[] }[] | undefined = undefined;
  /** Set while `beforeHandler` waits for the last handler's schema. */
  afterSchema: (() => unknown) | undefined = undefined;
  previous: unknown = undefined;
  /** The output of the handler's input schema. */
  data: unknown = undefined;
  /** The data of each handler that is running, outermost first. */
  runningData: unknown[] | undefined = undefined;
  /** Set once something has stopped the pipeline from within, as `c.interrupt` does. */
  halted = false;
  /** Steps of the pipeline that are waiting on a promise. */
  waiting = 0;
  /** The async context of the innermost `next()`, in which the result is delivered and errors are handled. */
  asyncContext: AsyncResource | undefined = undefined;
  /** The delivery phase. It only moves forwards. */
  phase: 'pending' | 'started' | 'ended' = 'pending';
  stream: OpenStream | undefined = undefined;
  /** Why the call was stopped: shutdown (`aborted`), or the client disconnected (`left`). */
  #stopped: 'aborted' | 'left' | undefined;
  #params: Params | undefined;
  #req: RequestFacts | undefined;
  #state: Record<string, unknown> | undefined;
  #log: Log | undefined;
  #controller: AbortController | undefined;
  #memo: Map<unknown, unknown> | undefined;
  #pendingEvents: Set<Promise<void>> | undefined;
  #headHooks: (() => unknown)[] | undefined;
  #cleanups: (() => unknown)[] | undefined;
  #isFinished = false;
  #turnEndsAt = 0;

  constructor(engine: Engine, method: string, url: string, parent?: Call) {
    const mark = url.indexOf('?');
    this.engine = engine;
    this.parent = parent;
    this.config = (parent ?? engine).config;
    this.method = method;
    this.url = url;
    this.path = mark < 0 ? url : url.slice(0, mark);
    this.context = new engine.Context(this as never);
  }

  // Input.

  /** Whether `c.input` and `c.param` may look in the body. */
  get isBodyAvailable(): boolean {
    return false;
  }

  get files(): Record<string, InputFile | InputFile[]> {
    return NO_FILES;
  }

  /** Where the params and the query came from. */
  get origin(): Origin {
    return 'text';
  }

  readQuery(): Data {
    return { value: {}, origin: this.origin };
  }

  readBody(): Data {
    return { value: {}, origin: 'json' };
  }

  async *openBody(): AsyncIterable<Uint8Array> {}

  /** The media type of the body, if the caller named one. */
  get bodyType(): string | undefined {
    return this.request?.header('content-type');
  }

  /** `c.stdin`, where that is not the bytes of `openBody`. */
  openStdin?(): Source;

  /** Runs, and is awaited, after the middleware and the input schema and just before the last handler. */
  beforeHandler?(): unknown;

  /** Reads any part of the body that the handler needs and that has not been read yet. */
  receive(): Promise<void> | undefined {
    return undefined;
  }

  /** How an error names a key of the input. */
  labelOf(key: string): string {
    return key;
  }

  // Logging and reporting.

  /** How the log names the call. */
  get label(): string {
    return `${this.method} ${this.path}`;
  }

  warn(message: string): void {
    this.log.warn(`${this.label}: ${message}`);
  }

  /** Reports an unexpected error. `_hidden` is true if the caller will not see it. */
  report(error: unknown, _hidden = false): void {
    this.engine.report(error, this.context, `${this.label} failed`);
  }

  debug(label: string, value: unknown): void {
    this.log.debug({ value }, '%s', label);
  }

  progress(_options: ProgressOptions): Progress {
    return NO_PROGRESS;
  }

  /** Stops only this call, not the program. A non-zero code makes it a failure. */
  exit(code: number): never {
    if (code !== 0 && !this.reply.sent) this.reply.status = 500;
    this.reply.sent = true;
    return this.halt();
  }

  /** Starts watching for a client disconnect or a signal. */
  watchCaller(): void {}

  // State.

  get headWritten(): boolean {
    return this.phase !== 'pending';
  }

  /** Whether the client has disconnected. */
  get isDisconnected(): boolean {
    return this.#stopped === 'left';
  }

  get state(): Record<string, unknown> {
    this.#state ??= this.parent?.state ?? {};
    return this.#state;
  }

  /** The app's log, unless middleware has given the call its own. */
  get log(): Log {
    return this.#log ?? (this.parent ?? this.engine).log;
  }

  set log(log: Log) {
    this.#log = log;
  }

  get modules(): Modules {
    return this.engine.modules;
  }

  get params(): Params {
    // `when` may ask before there is a match, and must not fix the params of the route that then wins.
    if (!this.match) return this.memoize('params of a miss', () => ({}));
    this.#params ??= withHandlers(this, this.match.params);
    return this.#params;
  }

  get req(): RequestFacts {
    this.#req ??= new (requests().RequestFacts)(this);
    return this.#req;
  }

  get readOptions(): ReadOptions {
    return { limits: this.config, warn: (message) => this.warn(message) };
  }

  get signal(): AbortSignal {
    if (!this.#controller) {
      this.#controller = new AbortController();
      if (this.#stopped) this.#controller.abort();
      this.watchCaller();
    }
    return this.#controller.signal;
  }

  get signalUsed(): boolean {
    return this.#controller !== undefined;
  }

  abort(): void {
    this.#stopped ??= 'aborted';
    this.#controller?.abort();
  }

  /** Whether an error was caused by this call's own abort signal. */
  isAbort(error: unknown): boolean {
    return this.#stopped !== undefined && (error as Error | undefined)?.name === 'AbortError';
  }

  disconnect(): void {
    this.#stopped = 'left';
    this.abort();
    this.stream?.stop();
  }

  /** Returns a promise when it is time to yield to the event loop. Loops over synchronous sources await it. */
  shareEventLoop(): Promise<void> | undefined {
    if (Date.now() < this.#turnEndsAt) return undefined;
    return new Promise((resolve) =>
      setImmediate(() => {
        this.#turnEndsAt = Date.now() + MAX_BLOCKING_TIME;
        resolve();
      }),
    );
  }

  halt(): never {
    this.halted = true;
    throw HALT;
  }

  /** Takes ownership of a result: a Fancy is unwrapped, and a stream is closed at the end even if it is never read. */
  adopt(result: unknown): unknown {
    const field = fieldOf(result);
    if (field) return field.data;
    const stream = result as Partial<Readable> | null;
    if (typeof stream?.pipe === 'function' && stream.on && stream.destroy) {
      // Its error is raised again when it is read.
      stream.on('error', ignore);
      this.defer(() => stream !== this.request?.raw && stream.destroy?.());
    } else if (isStream(result) && sources().isClosable(result)) {
      // A delivery that does not read streams hands the source on to its caller.
      this.defer(() => (this.delivery.readsStreams || this.reply.body !== result) && sources().closeUnread(result));
    }
    return isWebResult(result) ? webResults().adoptWeb(this, result) : result;
  }

  /** Sets an error as the response, without throwing it. */
  reject(error: unknown): void {
    const { reply } = this;
    if (reply.sent) return;
    const problem = new Problem(error, this.config.debug);
    reply.reset(problem.status);
    if (error instanceof HttpError)
      for (const [name, value] of Object.entries(error.headers ?? {})) reply.setHeader(name, value);
    reply.body = problem;
    reply.sent = true;
  }

  refuse(failures: ValidationFailure[], nullable: boolean): null {
    const sentBefore = this.reply.sent;
    for (const failure of failures) {
      this.emit('validation:failed', failure);
      if (this.reply.sent && !sentBefore) this.halt();
    }
    if (nullable || !this.config.strict) return null;
    throw invalidInput(failures);
  }

  emit(event: string, data: unknown): Promise<void> {
    const round = this.engine.events.emit(event, data, this.context);
    if (round === FINISHED) return round;
    this.#pendingEvents ??= new Set();
    const tracked: Promise<void> = round.then(() => void this.#pendingEvents?.delete(tracked));
    this.#pendingEvents.add(tracked);
    return tracked;
  }

  /** Memoises a value for this call. */
  memoize<Value>(key: unknown, make: () => Value): Value {
    this.#memo ??= new Map();
    if (!this.#memo.has(key)) this.#memo.set(key, make());
    return this.#memo.get(key) as Value;
  }

  /** The memoised value from this call or its parent. */
  memoized(key: unknown): unknown {
    return this.#memo?.get(key) ?? this.parent?.memoized(key);
  }

  /** Adds a hook that runs, and is awaited, just before the headers of any response are written. */
  beforeHead(hook: () => unknown): void {
    this.#headHooks ??= [];
    this.#headHooks.push(hook);
  }

  /** Each hook runs once, even if one fails and an error response is written instead. */
  runHeadHooks(): unknown {
    if (!this.#headHooks) return undefined;
    const hook = this.#headHooks.pop();
    return hook ? andThen(hook(), () => this.runHeadHooks()) : this.reply.tidyHeaders();
  }

  /** Adds a cleanup that runs after the response and the call's listeners, in reverse order. */
  defer(cleanup: () => unknown): void {
    this.#cleanups ??= [];
    this.#cleanups.push(cleanup);
    this.watchCaller();
  }

  /** As `defer`, but for a handler that may outlive its call, as behind a timeout: the cleanup then runs at once. */
  deferEvenIfLate(cleanup: () => unknown): void {
    if (!this.#isFinished) this.defer(cleanup);
    else this.engine.events.track(Promise.resolve().then(() => this.#runCleanup(cleanup)));
  }

  finish(): Promise<void> | undefined {
    if (this.#cleanups || this.#pendingEvents) return this.#cleanUp();
    this.#isFinished = true;
    return undefined;
  }

  async #cleanUp(): Promise<void> {
    while (this.#pendingEvents?.size) await Promise.all(this.#pendingEvents);
    while (this.#cleanups?.length) await this.#runCleanup(this.#cleanups.pop() as () => unknown);
    this.#isFinished = true;
  }

  #runCleanup(cleanup: () => unknown): unknown {
    return attempt(cleanup, (error) => this.engine.report(error, this.context, 'Cleaning up after a call failed'));
  }
}

export function callOf(context: object): Call {
  return (context as { [CALL]: Call })[CALL];
}
