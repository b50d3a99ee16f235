import type { Progress, ProgressOptions } from '../dispatch/call/call.ts';

interface Update {
  progress: number;
  total?: number;
  message?: string;
}

/** Each of a call's first ticks is sent. After this many, one is sent every `INTERVAL`. */
const UNTHROTTLED = 100;
const INTERVAL = 100;

/** Turns a call's `c.progress` into notifications. The protocol has one rising number a call, so several bars add up. */
export class ProgressReporter {
  readonly #notify: (update: Update) => Promise<void>;
  #count = 0;
  #unsent: Update | undefined;
  #sent = 0;
  #sentAt = 0;
  #sending: Promise<void> | undefined;
  #ended = false;

  constructor(notify: (update: Update) => Promise<void>) {
    this.#notify = notify;
  }

  start({ total, label }: ProgressOptions): Progress {
    const facts = {
      ...(Number.isFinite(total) && { total: this.#count + (total as number) }),
      ...(label && { message: label }),
    };
    const tick = (count = 1): void => {
      if (!(count > 0 && Number.isFinite(count))) return;
      this.#count += count;
      this.#unsent = { progress: this.#count, ...facts };
      if (this.#sent < UNTHROTTLED || Date.now() - this.#sentAt >= INTERVAL) this.#flush();
    };
    return { tick, done: () => this.#flush() };
  }

  /** Sends the last count. Nothing may follow the result. */
  async end(): Promise<void> {
    this.#flush();
    this.#ended = true;
    await this.#sending;
  }

  #flush(): void {
    if (!this.#unsent || this.#ended) return;
    this.#sending = this.#notify(this.#unsent);
    this.#unsent = undefined;
    this.#sent++;
    this.#sentAt = Date.now();
  }
}
