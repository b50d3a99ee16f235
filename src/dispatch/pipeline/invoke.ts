// Runs a route from code rather than for a client: a tool, a job, or a Router's `dispatch`.
import { andThen } from '../../core/callable.ts';
import type { Data } from '../../input/fancy/field.ts';
import type { RequestFacts } from '../../input/request.ts';
import { toJson } from '../../output/json.ts';
import { Call, type Progress, type ProgressOptions, type Via } from '../call/call.ts';
import { namedParams } from '../call/named-params.ts';
import { type ItemReceiver, type Outcome, ValueDelivery } from '../delivery/value.ts';
import type { Engine } from '../engine/engine.ts';
import { CALL } from '../table/marks.ts';
import { type Route, routeLabel } from '../table/route.ts';
import { pipelineWithin } from './compile.ts';
import { perform } from './perform.ts';

export type { Outcome };

export interface Invocation {
  via: Via;
  /** One JSON object. It fills the placeholders, and all of it is `c.input` and `c.body`. */
  input?: Record<string, unknown> | undefined;
  /** `text` if the input was typed as options, so that a schema converts its values. */
  inputOrigin?: 'text' | undefined;
  /** The enclosing HTTP call. Its request, state and log are shared, and its middleware is not run again. */
  request?: Call | undefined;
  /** Aborts `c.signal`, and stops a stream. */
  signal?: AbortSignal | undefined;
  /** Without it, a stream is the outcome's value, unread. */
  onItem?: ItemReceiver | undefined;
  /** What `c.req.headers` holds where there is no request, such as the `traceparent` of a job. */
  headers?: Record<string, string> | undefined;
  /** What only this kind of call has, such as `c.job`. */
  extras?: Call['extras'];
  progress?: ((options: ProgressOptions) => Progress) | undefined;
  /** Takes an unexpected error in place of the `error` event and the log. */
  report?: ((error: unknown, context: object) => void) | undefined;
}

/** A call whose input is a value, and whose result is handed back as one. */
export class InvokedCall extends Call {
  readonly surface: 'http' | 'cli';
  readonly via: Via;
  readonly delivery: ValueDelivery;
  readonly #given: Invocation;

  constructor(engine: Engine, given: Invocation, method = 'CLI', url = '') {
    const { request: parent } = given;
    super(engine, parent?.method ?? method, parent?.url ?? url, parent);
    this.surface = parent?.surface ?? (given.via === 'request' ? 'http' : 'cli');
    this.via = given.via;
    this.delivery = new ValueDelivery(this, given.onItem);
    this.extras = given.extras;
    this.#given = given;
    if (given.headers && !parent) Object.assign(this.req.headers, given.headers);
    // Middleware may have put members on the request's context, as `session` does.
    for (const key of parent ? Reflect.ownKeys(parent.context) : []) {
      const member = Object.getOwnPropertyDescriptor(parent?.context, key) as PropertyDescriptor;
      if (key !== CALL) Object.defineProperty(this.context, key, member);
    }
  }

  override get req(): RequestFacts {
    return this.parent?.req ?? super.req;
  }

  override get label(): string {
    return this.match ? routeLabel(this.match.route).replace(/^t/, 'T') : super.label;
  }

  override get isBodyAvailable(): boolean {
    return this.#given.input !== undefined;
  }

  override readBody(): Data {
    return { value: this.#given.input ?? {}, origin: this.#given.inputOrigin ?? 'json' };
  }

  override async *openBody(): AsyncIterable<Uint8Array> {
    if (this.#given.input) yield Buffer.from(toJson(this.#given.input));
  }

  override get bodyType(): string {
    return 'application/json';
  }

  override progress(options: ProgressOptions): Progress {
    return this.#given.progress?.(options) ?? super.progress(options);
  }

  override report(error: unknown): void {
    if (this.#given.report) this.#given.report(error, this.context);
    else super.report(error);
  }

  /**
   * Runs the matched route, including cleanup. It never throws, and returns a promise only if something is
   * asynchronous.
   */
  run(): Outcome | Promise<Outcome> {
    const { request: parent, signal } = this.#given;
    const leave = (): void => this.disconnect();
    if (signal?.aborted) leave();
    else signal?.addEventListener('abort', leave);
    const route = this.match?.route as Route;
    return andThen(perform(this, parent && (() => pipelineWithin(this.engine, route, parent.match?.route))), () => {
      signal?.removeEventListener('abort', leave);
      return this.delivery.outcome;
    }) as Outcome | Promise<Outcome>;
  }
}

/** Runs a route whose pattern is a name and placeholders, through its middleware and error handlers. */
export function invoke(engine: Engine, route: Route, given: Invocation): Outcome | Promise<Outcome> {
  return callFor(engine, route, given).run();
}

/** The call that `invoke` runs, for code that needs it before it has ended. */
export function callFor(engine: Engine, route: Route, given: Invocation): InvokedCall {
  const input = given.input ?? {};
  const call = new InvokedCall(engine, { ...given, input });
  const { params, failures } = namedParams(route, input);
  call.match = { route, params };
  if (failures.length > 0) call.throwPendingError = () => call.refuse(failures, false);
  return call;
}
