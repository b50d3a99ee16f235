import { andThen, isPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { unwrap } from '../../input/fancy/fancy.ts';
import type { StreamItems } from '../../output/items.ts';
import { declaredType } from '../../output/payload.ts';
import { Problem } from '../../output/problem.ts';
import type { Call } from '../call/call.ts';
import type { Delivery, Outlet } from '../call/delivery.ts';

/** How an invoked call ended. */
export interface Outcome {
  status: number;
  /** The result, unformatted. Undefined for a failure, and for a stream whose items went to `onItem`. */
  value: unknown;
  /** The media type, if the handler set one. */
  type: string | undefined;
  /** The text from `c.echo`. */
  echoed: string;
  /** Set if the call failed and no `onError` gave a result. `problem.error` is what was thrown. */
  problem: Problem | undefined;
}

/** Takes each item of a stream, or each chunk from `c.start`. The source waits for a promise, and a throw fails the call. */
export type ItemReceiver = (item: unknown) => unknown;

/** Returns the result unformatted to the code that invoked the call. */
export class ValueDelivery implements Delivery {
  readonly readsStreams: boolean;
  readonly #call: Call;
  readonly #onItem: ItemReceiver | undefined;
  #value: unknown;
  #problem: Problem | undefined;

  constructor(call: Call, onItem: ItemReceiver | undefined) {
    this.readsStreams = onItem !== undefined;
    this.#call = call;
    this.#onItem = onItem;
  }

  get outcome(): Outcome {
    const { reply } = this.#call;
    const problem = this.#problem;
    const status = problem?.status ?? reply.status;
    return { status, value: this.#value, type: declaredType(reply), echoed: reply.echoed, problem };
  }

  whole(): unknown {
    const { body } = this.#call.reply;
    return andThen(this.#call.runHeadHooks(), () => {
      if (body instanceof Problem) this.#problem = body;
      else this.#value = body;
      this.end();
    });
  }

  outlet(): Outlet {
    if (this.#onItem) return new ValueOutlet(this.#call, this.#onItem);
    throw fault('BAD_ARGUMENT', 'c.start() cannot be used under dispatch(), which has no client to write to');
  }

  echo(text: string): void {
    this.#call.reply.echoed += text;
  }

  end(): void {
    this.#call.phase = 'ended';
  }

  abort(error: unknown): void {
    this.#problem ??= new Problem(error ?? fault('STOPPED', 'The call was stopped'), this.#call.config.debug);
    this.end();
  }
}

/** Gives each piece to a function, unformatted. */
export class ValueOutlet implements Outlet {
  stopped = false;
  readonly #call: Call;
  readonly #onItem: ItemReceiver;

  constructor(call: Call, onItem: ItemReceiver) {
    this.#call = call;
    this.#onItem = onItem;
  }

  async pump(items: StreamItems): Promise<void> {
    while (!this.stopped) {
      const step = await items.next();
      if (step.done || this.stopped) return;
      if (!this.#call.headWritten) await this.#begin();
      const taking = this.#onItem(unwrap(step.value));
      if (isPromise(taking)) await taking;
      const turn = this.#call.shareEventLoop();
      if (turn) await turn;
    }
  }

  prepare(chunk: unknown): () => Promise<void> {
    return () => this.#put(unwrap(chunk));
  }

  async end(): Promise<void> {
    await this.#begin();
    // A source that was stopped has not given its whole result.
    if (this.stopped) this.#call.delivery.abort(undefined);
    else this.#call.delivery.end();
    this.stop();
  }

  stop(): void {
    this.stopped = true;
  }

  async #put(item: unknown): Promise<void> {
    if (!this.#call.headWritten) await this.#begin();
    await this.#onItem(item);
  }

  async #begin(): Promise<void> {
    await this.#call.runHeadHooks();
    if (this.#call.phase === 'pending') this.#call.phase = 'started';
  }
}
