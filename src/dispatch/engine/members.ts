import { ADDED_MEMBERS } from '../../core/added-names.ts';
import { fault } from '../../core/errors.ts';

type MemberKind = 'helper' | 'component' | 'service';

const REPLACEABLE = ['log', 'session', 'flash', ...ADDED_MEMBERS];

/**
 * Defines getters for an app's components, services and helpers on its context class and, except for services, on the
 * app.
 */
export class Members {
  readonly #kinds = new Map<string, MemberKind>();
  readonly #app: object;
  readonly #contexts: object;

  constructor(app: object, contextPrototype: object) {
    this.#app = app;
    this.#contexts = contextPrototype;
  }

  define(name: string, kind: MemberKind, get: (owner: object) => unknown): void {
    if (typeof name !== 'string' || !name) throw fault('BAD_DECLARATION', `A ${kind} needs a name first`);
    const earlier = this.#kinds.get(name);
    const builtIn = name in this.#app || name in this.#contexts || name === 'then';
    if (earlier ? earlier !== kind : builtIn && !REPLACEABLE.includes(name)) {
      const holder = earlier ? `the ${earlier} of that name` : 'a member of the app or the context';
      throw fault('RESERVED_NAME', `A ${kind} cannot be named "${name}": it would hide ${holder}`);
    }
    this.#kinds.set(name, kind);
    // The context's own `log` already leads to a component of that name, unless middleware has replaced it.
    const contexts = kind === 'component' && name === 'log' ? [] : [this.#contexts];
    for (const target of kind === 'service' ? contexts : [...contexts, this.#app]) {
      Object.defineProperty(target, name, {
        configurable: true,
        get(this: object) {
          return get(this);
        },
      });
    }
  }
}
