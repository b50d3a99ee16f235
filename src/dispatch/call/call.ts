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
import type { Layer, Match, Params, Surround } from '../table/route.ts';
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

/** How a call came. */
export type Via = 'request' | 'command' | 'tool' | 'job' | 'socket';

/** A result that is being delivered in pieces. */
export interface OpenStream {
  /** Ends it early, and closes its source. */
  stop(): void;
  /** Set where the handler writes it, through `c.start`. */
  writer?: { readonly finished: Promise<void>; end(): Promise<void> };
}

/** The longest that a source which never waits may keep the event loop, and so signals, from turning. */
const LONGEST_TURN = 10;

const NO_FILES = Object.freeze({});

/**
 * The state of one call, however it came. As it stands it has no input and nobody to talk to: each way in overrides
 * the input that it has, and gives the delivery for its result.
 */
export abstract class Call {
  /** Whom to trust: `http` came over the network, and `cli` was started by the operator. */
  abstract readonly surface: 'http' | 'cli';
  abstract readonly via: Via;
  abstract readonly delivery: Delivery;
  readonly engine: Engine;
  /** The call that carried this one, as an HTTP request carries a tool call. */
  readonly parent: Call | undefined;
  readonly context: object;
  readonly reply = new Reply();
  /** The app's own object until `c.set` makes a copy. */
  config: Config;
  /** The HTTP request that the result is the response to, if it is one. */
  request: RequestHead | undefined = undefined;
  method: string;
  readonly url: string;
  readonly path: string;
  match: Match | undefined = undefined;
  /** Members of the context that only one kind of call has, by their names. */
  extras: Record<string, unknown> | undefined = undefined;
  /** Raises what was found wrong before the pipeline. It is called where the handler would run. */
  refusal: (() => void) | undefined = undefined;
  /** What answers a call that no route takes, in the place of a handler. */
  missCore: ((call: Call) => unknown) | undefined = undefined;
  /** The routes that were forwarded to and threw, innermost first: their error handlers and afters are still due. */
  failedForwards: { error: unknown; surrounds: readonly Surround[]; afters: Layer[] }[] | undefined = undefined;
  /** Set while `beforeHandler` waits for the last handler's schema. */
  afterSchema: (() => unknown) | undefined = undefined;
  previous: unknown = undefined;
  /** What a handler's input schema gave. */
  data: unknown = undefined;
  /** Set once something has stopped the pipeline from within, as `c.interrupt` does. */
  halted = false;
  /** Steps of the pipeline that are waiting on a promise. */
  waiting = 0;
  /** The async context of the innermost `next()`, in which the result is delivered and errors are handled. */
  asyncContext: AsyncResource | undefined = undefined;
  /** How far the result has been delivered. The delivery moves it on, and it never goes back. */
  phase: 'pending' | 'started' | 'ended' = 'pending';
  stream: OpenStream | undefined = undefined;
  /** Why the call was told to stop: the program is stopping, or nobody is reading any more. */
  #stopped: 'aborted' | 'left' | undefined;
  #params: Params | undefined;
  #req: RequestFacts | undefined;
  #state: Record<string, unknown> | undefined;
  #log: Log | undefined;
  #controller: AbortController | undefined;
  #kept: Map<unknown, unknown> | undefined;
  #rounds: Set<Promise<void>> | undefined;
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
  get bodyAtHand(): boolean {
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

  /** The media type of what `openBody` gives, if the caller named one. */
  get bodyType(): string | undefined {
    return this.request?.header('content-type');
  }

  /** `c.stdin`, where that is not the bytes of `openBody`. */
  openStdin?(): Source;

  /** Runs, and is awaited, once the middleware and the schema have let the call through to its last handler. */
  beforeHandler?(): unknown;

  /** Receives what the handler needs of the body and has not come yet. */
  receive(): Promise<void> | undefined {
    return undefined;
  }

  /** How an error names a key of the input. */
  labelOf(key: string): string {
    return key;
  }

  // Talking to whoever made the call, or runs the program.

  /** How the log names the call. */
  get label(): string {
    return `${this.method} ${this.path}`;
  }

  warn(message: string): void {
    this.log.warn(`${this.label}: ${message}`);
  }

  /** Tells of an unexpected error. `_hidden` is true where the caller is not going to be shown it. */
  report(error: unknown, _hidden = false): void {
    this.engine.report(error, this.context, `${this.label} failed`);
  }

  debug(label: string, value: unknown): void {
    this.log.debug({ value }, '%s', label);
  }

  progress(_options: ProgressOptions): Progress {
    return NO_PROGRESS;
  }

  /** The program goes on: only this call stops, as a failure if the code says so. */
  exit(code: number): never {
    if (code !== 0 && !this.reply.sent) this.reply.status = 500;
    this.reply.sent = true;
    return this.halt();
  }

  /** Told that the call now has to notice when its caller leaves or a signal comes. */
  watchCaller(): void {}

  // State.

  get headWritten(): boolean {
    return this.phase !== 'pending';
  }

  /** Whether nobody is reading the result any more. */
  get gone(): boolean {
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
    if (!this.match) return this.keep('params of a miss', () => ({}));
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

  get signalTaken(): boolean {
    return this.#controller !== undefined;
  }

  abort(): void {
    this.#stopped ??= 'aborted';
    this.#controller?.abort();
  }

  /** Whether an error is just the echo of the call's own abort. */
  isAbort(error: unknown): boolean {
    return this.#stopped !== undefined && (error as Error | undefined)?.name === 'AbortError';
  }

  leave(): void {
    this.#stopped = 'left';
    this.abort();
    this.stream?.stop();
  }

  /** Gives a promise when it is time to let the event loop turn. A loop over a source that never waits awaits it. */
  shareEventLoop(): Promise<void> | undefined {
    if (Date.now() < this.#turnEndsAt) return undefined;
    return new Promise((resolve) =>
      setImmediate(() => {
        this.#turnEndsAt = Date.now() + LONGEST_TURN;
        resolve();
      }),
    );
  }

  halt(): never {
    this.halted = true;
    throw HALT;
  }

  /** Takes charge of a result: a Fancy becomes its data, and a stream is closed in the end even if it is never read. */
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

  /** Makes a failure the answer, without throwing it. */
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
    this.#rounds ??= new Set();
    const tracked: Promise<void> = round.then(() => void this.#rounds?.delete(tracked));
    this.#rounds.add(tracked);
    return tracked;
  }

  /** A value that is made once a call. */
  keep<Value>(key: unknown, make: () => Value): Value {
    this.#kept ??= new Map();
    if (!this.#kept.has(key)) this.#kept.set(key, make());
    return this.#kept.get(key) as Value;
  }

  /** What `keep` has made for this call or for the one that carried it. */
  kept(key: unknown): unknown {
    return this.#kept?.get(key) ?? this.parent?.kept(key);
  }

  /** Runs, and is awaited, just before the head is written, whatever the answer. */
  beforeHead(hook: () => unknown): void {
    this.#headHooks ??= [];
    this.#headHooks.push(hook);
  }

  /** Each hook runs once, also when one fails and the head of an error is written instead. */
  runHeadHooks(): unknown {
    if (!this.#headHooks) return undefined;
    const hook = this.#headHooks.pop();
    return hook ? andThen(hook(), () => this.runHeadHooks()) : this.reply.tidyHeaders();
  }

  /** Runs after the answer and the call's listeners, last first. */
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
    if (this.#cleanups || this.#rounds) return this.#cleanUp();
    this.#isFinished = true;
    return undefined;
  }

  async #cleanUp(): Promise<void> {
    while (this.#rounds?.size) await Promise.all(this.#rounds);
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
