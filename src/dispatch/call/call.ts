import type { IncomingMessage } from 'node:http';
import type { Readable } from 'node:stream';
import { attempt, ignore, inTurn } from '../../core/callable.ts';
import { HttpError } from '../../core/errors.ts';
import { FINISHED } from '../../core/events.ts';
import { lazy } from '../../core/lazy.ts';
import type { Modules } from '../../core/modules.ts';
import type { Config } from '../../core/settings.ts';
import { HALT } from '../../core/stop.ts';
import { invalidInput, type ValidationFailure } from '../../input/fancy/failure.ts';
import { fieldOf } from '../../input/fancy/fancy.ts';
import type { Data } from '../../input/fancy/field.ts';
import type { InputFile } from '../../input/records/file.ts';
import type { RequestFacts } from '../../input/request.ts';
import type { ReadOptions } from '../../input/text/text.ts';
import type { RenderOptions } from '../../output/format.ts';
import { isWebResult, type Payload, payloadOf } from '../../output/payload.ts';
import { Problem } from '../../output/problem.ts';
import { Reply } from '../../output/reply.ts';
import type { Engine } from '../engine/engine.ts';
import { CALL } from '../table/marks.ts';
import type { Layer, Match, Params, Surround } from '../table/route.ts';
import { withHandlers } from './params.ts';

const requests = lazy<typeof import('../../input/request.ts')>('../../input/request.ts');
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

/** The state of one request or command. A surface adds where input comes from and where the answer goes. */
export abstract class Call {
  abstract readonly surface: 'http' | 'cli';
  readonly engine: Engine;
  readonly context: object;
  readonly reply = new Reply();
  /** The app's own object until `c.set` makes a copy. */
  config: Config;
  method: string;
  readonly url: string;
  readonly path: string;
  match: Match | undefined = undefined;
  /** Raises what was found wrong before the pipeline. It is called where the handler would run. */
  refusal: (() => void) | undefined = undefined;
  /** The routes that were forwarded to and threw, innermost first: their error handlers and afters are still due. */
  failedForwards: { error: unknown; surrounds: readonly Surround[]; afters: Layer[] }[] | undefined = undefined;
  previous: unknown = undefined;
  /** What a handler's input schema gave. */
  data: unknown = undefined;
  exitCode: number | undefined = undefined;
  halted = false;
  /** Steps of the pipeline that are waiting on a promise. */
  waiting = 0;
  /** Set while the answer is being streamed; calling it ends the stream. */
  endStream: (() => void) | undefined = undefined;
  /** Set once the handler has taken a writer. */
  writer: { readonly finished: Promise<void>; write(chunk: unknown): unknown; end(): Promise<void> } | undefined =
    undefined;
  headWritten = false;
  /** Writes the pieces of a stream that are being held back. */
  flushHeld: () => void = ignore;
  /** Nobody is reading the answer any more. */
  gone = false;
  #params: Params | undefined;
  #req: RequestFacts | undefined;
  #controller: AbortController | undefined;
  #aborted = false;
  #kept: Map<unknown, unknown> | undefined;
  #rounds: Set<Promise<void>> | undefined;
  #headHooks: (() => unknown)[] | undefined;
  #cleanups: (() => unknown)[] | undefined;

  constructor(engine: Engine, method: string, url: string) {
    const mark = url.indexOf('?');
    this.engine = engine;
    this.config = engine.config;
    this.method = method;
    this.url = url;
    this.path = mark < 0 ? url : url.slice(0, mark);
    this.context = new engine.Context(this as never);
  }

  // What a surface gives.

  abstract readonly raw: IncomingMessage | undefined;
  abstract readonly files: Record<string, InputFile | InputFile[]>;
  abstract readonly renderOptions: RenderOptions;
  /** Whether `c.input` and `c.param` may look in the body. */
  abstract readonly bodyAtHand: boolean;
  /** Whether a generator is to be answered as server-sent events. */
  abstract readonly wantsEvents: boolean;
  abstract readQuery(): Data;
  abstract readBody(): Data;
  abstract openBody(): AsyncIterable<Uint8Array>;
  /** Receives what the handler needs of the body and has not come yet. */
  abstract receive(): Promise<void> | undefined;
  abstract warn(message: string): void;
  abstract echo(text: string): void;
  abstract debug(label: string, value: unknown): void;
  abstract progress(options: ProgressOptions): Progress;
  abstract exit(code: number): never;
  abstract describeProblem(problem: Problem): Payload;
  /** Writes a whole answer. */
  abstract respond(type: string | undefined, body: string | Uint8Array, charset: string | undefined): void;
  /** Starts an answer that comes in pieces. */
  abstract open(type: string | undefined): void;
  /** Gives a promise when the reader is behind. */
  abstract write(chunk: string | Uint8Array): Promise<void> | undefined;
  abstract end(): void;
  /** Ends a started answer so that the reader can tell that it failed. Undefined stands for being stopped. */
  abstract cut(error: unknown): void;
  /** Told that the call now has to notice when its caller leaves or a signal comes. */
  abstract watchCaller(): void;

  // What both share.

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
      if (this.#aborted) this.#controller.abort();
      this.watchCaller();
    }
    return this.#controller.signal;
  }

  get signalTaken(): boolean {
    return this.#controller !== undefined;
  }

  /** How an error names a key of the input. */
  labelOf(key: string): string {
    return key;
  }

  /** The answer as text or bytes. */
  render(): Payload {
    return payloadOf(this.reply, this.engine.formats, this.renderOptions);
  }

  /** Adds text to an answer that is under way, in its turn among the pieces. */
  writeBetween(text: string): void {
    this.flushHeld();
    this.write(text);
  }

  abort(): void {
    this.#aborted = true;
    this.#controller?.abort();
  }

  /** Whether an error is just the echo of the call's own abort. */
  isAbort(error: unknown): boolean {
    return this.#aborted && (error as Error | undefined)?.name === 'AbortError';
  }

  leave(): void {
    this.gone = true;
    this.abort();
    this.endStream?.();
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
      this.defer(() => stream !== this.raw && stream.destroy?.());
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

  /** Runs, and is awaited, just before the head is written, whatever the answer. */
  beforeHead(hook: () => unknown): void {
    this.#headHooks = [hook, ...(this.#headHooks ?? [])];
  }

  /** Each hook runs once, also when one fails and the head of an error is written instead. */
  runHeadHooks(): unknown {
    const hooks = this.#headHooks;
    return hooks && inTurn([...hooks], () => hooks.shift()?.());
  }

  /** Runs after the answer and the call's listeners, last first. */
  defer(cleanup: () => unknown): void {
    this.#cleanups ??= [];
    this.#cleanups.push(cleanup);
    this.watchCaller();
  }

  finish(): Promise<void> | undefined {
    return this.#cleanups || this.#rounds ? this.#cleanUp() : undefined;
  }

  async #cleanUp(): Promise<void> {
    while (this.#rounds?.size) await Promise.all(this.#rounds);
    const report = (error: unknown): void => this.engine.report(error, this.context, 'Cleaning up after a call failed');
    while (this.#cleanups?.length) await attempt(this.#cleanups.pop() as () => unknown, report);
  }
}

export function callOf(context: object): Call {
  return (context as { [CALL]: Call })[CALL];
}
