/** While requests come one at a time, one in so many still waits, to see whether that has changed. */
const PROBE_EVERY = 32;

/**
 * Decides when a request starts. A busy server lets Node first read all that came in this turn of its event loop, and so
 * reads and writes in batches. For a client that comes alone that would only add a turn, so it starts at once.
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
