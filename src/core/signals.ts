import type { Callable } from './callable.ts';
import { fault } from './errors.ts';
import { lazy } from './lazy.ts';
import type { SignalListener, Watcher } from './signal-listener.ts';

const listeners = lazy<typeof import('./signal-listener.ts')>('./signal-listener.ts');

/** The app's signal handlers. The listener is loaded when a command or a server first needs it. */
export class Signals {
  readonly handlers = new Map<string, Callable[]>();
  readonly #report: (error: unknown, owner: object) => void;
  #listener: SignalListener | undefined;

  constructor(report: (error: unknown, owner: object) => void) {
    this.#report = report;
  }

  add(name: string, handler: unknown): void {
    const signal = String(name)
      .toUpperCase()
      .replace(/^(SIG)?/, 'SIG');
    if (typeof handler !== 'function') throw fault('BAD_DECLARATION', `A handler for ${signal} must be a function`);
    if (!canBeHandled(signal)) {
      throw fault('BAD_DECLARATION', `${signal} is not a signal that a program can handle`);
    }
    this.handlers.set(signal, [...(this.handlers.get(signal) ?? []), handler as Callable]);
    this.#listener?.listen();
  }

  watch(watcher: Watcher): () => void {
    this.#listener ??= new (listeners().SignalListener)(this.handlers, this.#report);
    return this.#listener.watch(watcher);
  }

  async settled(): Promise<void> {
    await this.#listener?.settled();
  }
}

function canBeHandled(signal: string): boolean {
  if (signal === 'SIGKILL' || signal === 'SIGSTOP') return false;
  // Some of these exist on some systems only; declaring one elsewhere is harmless.
  return (
    /^SIG(INT|TERM|HUP|USR[12]|QUIT|BREAK)$/.test(signal) ||
    signal in process.getBuiltinModule('node:os').constants.signals
  );
}
