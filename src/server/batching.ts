/** While requests arrive one at a time, every nth is still deferred, to detect when they become concurrent. */
const PROBE_EVERY = 32;

/**
 * Decides when a request starts. Under load, requests are deferred until Node has read everything in this event loop
 * turn, so that reads and writes are batched. A lone request starts immediately, because deferring it would only add
 * latency.
 */
export class Batching<Request> {
  readonly #start: (request: Request) => void;
  #waiting = 0;
  #batchSize = 0;
  #startsAtOnce = 0;

  constructor(start: (request: Request) => void) {
    this.#start = start;
  }

  /** A request with a body always waits, since Node has yet to parse that. */
  add(request: Request, hasBody: boolean): void {
    if (this.#startsAtOnce > 0 && this.#waiting === 0 && !hasBody) {
      this.#startsAtOnce--;
      this.#start(request);
      return;
    }
    this.#batchSize = ++this.#waiting;
    // One callback each, so that each keeps its own async context.
    setImmediate(this.#startWaiting, request);
  }

  readonly #startWaiting = (request: Request): void => {
    this.#waiting--;
    this.#startsAtOnce = this.#batchSize === 1 ? PROBE_EVERY : 0;
    this.#start(request);
  };
}
