import { isPromise } from '../../core/callable.ts';
import { lazy } from '../../core/lazy.ts';
import type { RenderOptions } from '../../output/format.ts';
import { type Payload, payloadOf, responseCharset } from '../../output/payload.ts';
import { Problem } from '../../output/problem.ts';
import type { Call } from '../call/call.ts';
import type { Delivery, Outlet } from '../call/delivery.ts';
import type { ByteOutlet, ByteSink } from './byte-outlet.ts';

const outlets = lazy<typeof import('./byte-outlet.ts')>('./byte-outlet.ts');

/** Formats a result and writes it. HTTP and the terminal each say how to write. */
export abstract class ByteDelivery implements Delivery, ByteSink {
  readonly readsStreams: boolean = true;
  protected readonly call: Call;
  #outlet: ByteOutlet | undefined;

  constructor(call: Call) {
    this.call = call;
  }

  abstract readonly renderOptions: RenderOptions;
  abstract readonly wantsEvents: boolean;
  abstract open(type: string | undefined): void;
  abstract write(chunk: string | Uint8Array): Promise<void> | undefined;
  abstract end(): void;
  abstract abort(error: unknown): void;
  abstract echo(text: string): void;
  protected abstract describeProblem(problem: Problem): Payload;
  /** Writes a whole response. `charset` is set for text that is not to be UTF-8. */
  protected abstract respond(type: string | undefined, body: string | Uint8Array, charset: string | undefined): void;

  whole(): unknown {
    const { body } = this.call.reply;
    const payload = body instanceof Problem ? this.describeProblem(body) : this.render();
    const hooks = this.call.runHeadHooks();
    return isPromise(hooks) ? hooks.then(() => this.#respondWith(payload)) : this.#respondWith(payload);
  }

  outlet(): Outlet {
    this.#outlet = new (outlets().ByteOutlet)(this.call, this);
    return this.#outlet;
  }

  protected render(): Payload {
    return payloadOf(this.call.reply, this.call.engine.formats, this.renderOptions);
  }

  /** Writes the pieces of a stream that are buffered, so that what is written next comes after them. */
  protected flush(): void {
    this.#outlet?.flush();
  }

  #respondWith({ type, body }: Payload): void {
    this.respond(type, body, typeof body === 'string' ? responseCharset(this.call.reply, type) : undefined);
  }
}
