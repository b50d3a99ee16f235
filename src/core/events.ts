import { attempt, type Callable, ignore, inTurn, isPromise } from './callable.ts';
import { fault } from './errors.ts';
import type { Modules } from './modules.ts';
import { HALT, STOP } from './stop.ts';

/** What `emit` returns when all listeners finished synchronously. */
export const FINISHED: Promise<void> = Promise.resolve();

interface ListenerEntry {
  /** A function, or the name of a module in events/. */
  target: Callable | string;
  once: boolean;
}

export interface EventHooks {
  failed(error: unknown, event: string, owner: object): void;
  /** Called when an asynchronous listener is still running, so that shutdown can wait for it. */
  pending(): void;
}

export const fileOf = (name: string): string => name.replaceAll(':', '/');

/** Listeners by event name. Declared listeners run in order, followed by the matching file in events/. */
export class Events {
  readonly listeners = new Map<string, ListenerEntry[]>();
  /** Called when a listener stops its call after an `await`, when `emit` has already returned and cannot throw. */
  onHalt: () => void = ignore;
  readonly #followers = new Map<string, Set<(data: unknown) => void>>();
  readonly #dispatches = new Set<Promise<unknown>>();
  /** For each owner, how many `error` events are being handled. */
  readonly #reporting = new WeakMap<object, number>();
  readonly #modules: Modules;
  readonly #hooks: EventHooks;

  constructor(modules: Modules, hooks: EventHooks) {
    this.#modules = modules;
    this.#hooks = hooks;
  }

  on(event: string, target: unknown, once: boolean): void {
    if (typeof target !== 'function' && typeof target !== 'string') {
      throw fault('BAD_DECLARATION', `A listener for "${event}" must be a function or a module's name`);
    }
    this.listeners.set(event, [...(this.listeners.get(event) ?? []), { target: target as Callable | string, once }]);
  }

  /** Removes one listener or, if none is given, all declared listeners. */
  off(event: string, target?: unknown): void {
    this.#filterListeners(event, (listener) => target !== undefined && listener.target !== target);
  }

  /**
   * Passes each event's data to `take` until the returned function is called. Unlike a listener, this does not count as
   * handling the event.
   */
  follow(event: string, take: (data: unknown) => void): () => void {
    const followers = this.#followers.get(event) ?? new Set();
    this.#followers.set(event, followers.add(take));
    return () => {
      if (followers.delete(take) && followers.size === 0) this.#followers.delete(event);
    };
  }

  notifyFollowers(event: string, data: unknown): void {
    for (const take of this.#followers.get(event) ?? []) take(data);
  }

  has(event: string): boolean {
    return this.#listenersFor(event).length > 0;
  }

  /** Runs the listeners, synchronously until one returns a promise. Their errors go to the `failed` hook. */
  emit(event: string, data: unknown, owner: object): Promise<void> {
    if (this.#followers.size > 0) this.notifyFollowers(event, data);
    const listeners = this.#listenersFor(event);
    if (listeners.length === 0) return FINISHED;
    let ended = false;
    let halted = false;
    // Events emitted by an error listener count as part of it. Otherwise a failure there would be reported in an
    // endless loop.
    const failedEvent = this.#reporting.get(owner) ? 'error' : event;
    const count = (change: number): void => {
      if (event === 'error') this.#reporting.set(owner, (this.#reporting.get(owner) ?? 0) + change);
    };
    const note = (outcome: unknown): void => {
      ended = outcome === STOP;
    };
    const recover = (error: unknown): void => {
      if (error === HALT) ended = halted = true;
      else this.#hooks.failed(error, failedEvent, owner);
    };
    count(1);
    const round = inTurn(listeners, (listener) => {
      if (ended || (listener.once && !this.#filterListeners(event, (other) => other !== listener))) return;
      return attempt(() => {
        const { target } = listener;
        const fn = typeof target === 'string' ? this.#modules.get('events', fileOf(target)) : target;
        const outcome = fn.call(owner, data, owner);
        return isPromise(outcome) ? outcome.then(note) : note(outcome);
      }, recover);
    });
    if (isPromise(round)) {
      return this.track(
        round.then(() => {
          count(-1);
          if (halted) this.onHalt();
        }),
      );
    }
    count(-1);
    if (halted) throw HALT;
    return FINISHED;
  }

  /** Makes shutdown wait for `work`, which must not reject. */
  track(work: Promise<unknown>): Promise<void> {
    this.#dispatches.add(work);
    this.#hooks.pending();
    return work.then(() => void this.#dispatches.delete(work));
  }

  /** Resolves when no listener is running, including those of events emitted by other listeners. */
  async settled(): Promise<void> {
    while (this.#dispatches.size > 0) await Promise.all(this.#dispatches);
  }

  #listenersFor(event: string): ListenerEntry[] {
    const declared = this.listeners.get(event) ?? [];
    const file = fileOf(event);
    const isFile = ({ target }: ListenerEntry): boolean => typeof target === 'string' && fileOf(target) === file;
    if (!this.#modules.has('events', file) || declared.some(isFile)) return declared;
    return [...declared, { target: file, once: false }];
  }

  /** Returns whether any listener was removed. */
  #filterListeners(event: string, wanted: (listener: ListenerEntry) => boolean): boolean {
    const before = this.listeners.get(event) ?? [];
    const after = before.filter(wanted);
    if (after.length > 0) this.listeners.set(event, after);
    else this.listeners.delete(event);
    return after.length < before.length;
  }
}
