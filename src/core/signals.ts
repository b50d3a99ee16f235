import type { Callable } from './callable.ts';
import { fault } from './errors.ts';
import { HALT, STOP } from './stop.ts';

const EXIT_CODES: Record<string, number> = { SIGINT: 130, SIGTERM: 143 };

/** A running command or server, for as long as it wants the process's signals. */
export interface Watcher {
  /** What signal handlers get as `this` and as their argument. */
  owner: object;
  /** Winds the program down. `code` is the shell's custom for that signal. */
  stop(signal: string, code: number): void;
}

/** The app's signal handlers. The process has listeners only while somebody watches. */
export class Signals {
  readonly handlers = new Map<string, Callable[]>();
  #watchers: Watcher[] = [];
  readonly #listening = new Set<string>();
  #stopping = false;
  readonly #report: (error: unknown, owner: object) => void;

  constructor(report: (error: unknown, owner: object) => void) {
    this.#report = report;
  }

  add(name: string, handler: unknown): void {
    const signal = name.toUpperCase().replace(/^(SIG)?/, 'SIG');
    if (typeof handler !== 'function') throw fault('BAD_DECLARATION', `A handler for ${signal} must be a function`);
    if (!(signal in EXIT_CODES) && !canBeHandled(signal)) {
      throw fault('BAD_DECLARATION', `${signal} is not a signal that a program can handle`);
    }
    this.handlers.set(signal, [...(this.handlers.get(signal) ?? []), handler as Callable]);
    if (this.#watchers.length > 0) this.#listen();
  }

  /** Of several watchers the oldest is told: a command that started a server answers for both. */
  watch(watcher: Watcher): () => void {
    this.#watchers.push(watcher);
    this.#listen();
    return () => {
      this.#watchers = this.#watchers.filter((other) => other !== watcher);
      if (this.#watchers.length > 0) return;
      for (const signal of this.#listening) process.off(signal, this.#receive);
      this.#listening.clear();
      this.#stopping = false;
    };
  }

  #listen(): void {
    for (const signal of [...Object.keys(EXIT_CODES), ...this.handlers.keys()]) {
      if (!this.#listening.has(signal)) process.on(signal, this.#receive);
      this.#listening.add(signal);
    }
  }

  readonly #receive = async (signal: string): Promise<void> => {
    const watcher = this.#watchers[0] as Watcher;
    const code = EXIT_CODES[signal];
    if (code && this.#stopping) process.exit(code);
    if (code) this.#stopping = true;
    const carryOn = await this.#runHandlers(signal, watcher.owner);
    if (code && carryOn) this.#stopping = false;
    else if (code) watcher.stop(signal, code);
  };

  async #runHandlers(signal: string, owner: object): Promise<boolean> {
    for (const handler of this.handlers.get(signal) ?? []) {
      try {
        if ((await handler.call(owner, owner)) === STOP) return true;
      } catch (error) {
        if (error === HALT) break;
        this.#report(error, owner);
      }
    }
    return false;
  }
}

function canBeHandled(signal: string): boolean {
  if (signal === 'SIGKILL' || signal === 'SIGSTOP') return false;
  // These exist on some systems only; declaring one elsewhere is harmless.
  return (
    /^SIG(HUP|USR[12]|QUIT|BREAK)$/.test(signal) || signal in process.getBuiltinModule('node:os').constants.signals
  );
}
