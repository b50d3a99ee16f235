import type { Callable } from './callable.ts';
import { HALT, STOP } from './stop.ts';

const EXIT_CODES: Record<string, number> = { SIGINT: 130, SIGTERM: 143 };

/** Under `npm run`, one Ctrl-C can arrive twice within this time: from the terminal, and forwarded by npm. */
const DUPLICATE_SIGINT_WINDOW = 250;

/** A running command or server that wants to receive the process's signals. */
export interface Watcher {
  /** What signal handlers get as `this` and as their argument. */
  owner: object;
  /** Shuts the program down. `code` is the conventional exit code for that signal. */
  stop(signal: string, code: number): void;
}

/** Listens for signals and runs their handlers. It listens only while there is a watcher. */
export class SignalListener {
  readonly #handlers: ReadonlyMap<string, Callable[]>;
  readonly #report: (error: unknown, owner: object) => void;
  readonly #listening = new Set<string>();
  readonly #handling = new Set<Promise<void>>();
  #watchers: Watcher[] = [];
  #stopping = false;
  #interruptedAt = 0;

  constructor(handlers: ReadonlyMap<string, Callable[]>, report: (error: unknown, owner: object) => void) {
    this.#handlers = handlers;
    this.#report = report;
  }

  /** Only the oldest watcher is notified, so a command that started a server shuts down both. */
  watch(watcher: Watcher): () => void {
    this.#watchers.push(watcher);
    this.listen();
    return () => {
      this.#watchers = this.#watchers.filter((other) => other !== watcher);
      if (this.#watchers.length > 0) return;
      for (const signal of this.#listening) process.off(signal, this.#receive);
      this.#listening.clear();
      this.#stopping = false;
    };
  }

  /**
   * Resolves when all signals received so far have been handled, including any that arrived while the event loop was
   * blocked.
   */
  async settled(): Promise<void> {
    // Signals are read in the poll phase, which always runs between two setImmediate callbacks.
    await new Promise((resolve) => setImmediate(() => setImmediate(resolve)));
    while (this.#handling.size > 0) await Promise.all(this.#handling);
  }

  /** Starts listening for every signal that has a handler. */
  listen(): void {
    if (this.#watchers.length === 0) return;
    for (const signal of [...Object.keys(EXIT_CODES), ...this.#handlers.keys()]) {
      if (!this.#listening.has(signal)) process.on(signal, this.#receive);
      this.#listening.add(signal);
    }
  }

  readonly #receive = (signal: string): void => {
    if (signal === 'SIGINT' && this.#isDuplicateSigint()) return;
    const code = EXIT_CODES[signal];
    if (code && this.#stopping) process.exit(code);
    if (code) this.#stopping = true;
    const handling = this.#handle(signal, code, this.#watchers[0] as Watcher);
    this.#handling.add(handling);
    handling.then(() => this.#handling.delete(handling));
  };

  #isDuplicateSigint(): boolean {
    const isRepeat = Date.now() - this.#interruptedAt < DUPLICATE_SIGINT_WINDOW;
    this.#interruptedAt = isRepeat ? 0 : Date.now();
    return isRepeat && !!process.env.npm_lifecycle_event && process.getBuiltinModule('node:tty').isatty(2);
  }

  async #handle(signal: string, code: number | undefined, watcher: Watcher): Promise<void> {
    for (const handler of this.#handlers.get(signal) ?? []) {
      try {
        if ((await handler.call(watcher.owner, watcher.owner)) !== STOP) continue;
        if (code) this.#stopping = false;
        return;
      } catch (error) {
        if (error === HALT) return watcher.stop(signal, code ?? 1);
        this.#report(error, watcher.owner);
      }
    }
    if (code) watcher.stop(signal, code);
  }
}
