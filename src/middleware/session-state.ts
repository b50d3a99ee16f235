import { fault, messageOf } from '../core/errors.ts';
import { toJson } from '../output/json.ts';
import { readRecord, type SessionRecord, writeRecord } from './session-record.ts';

/** Per-visitor data that persists between requests. Values are stored as JSON. */
export interface Session {
  get<Value = unknown>(key: string): Value | undefined;
  set(key: string, value: unknown): void;
  delete(key: string): void;
  /** Moves the values to a new id and ends the old one. Call it when someone logs in. */
  regenerate(): void;
  /** Ends the session. Anything stored afterwards starts a new one. */
  destroy(): void;
}

const EMPTY: SessionRecord = { data: {}, flash: [] };

/** One call's copy of a session. `session` and `flash` are what the context shows of it. */
export class SessionState {
  readonly #data: Map<string, unknown>;
  readonly #messages: string[];
  readonly #loaded: string;
  #sealed = false;
  #tookMessages = false;
  /** Whether the response may depend on the session. */
  used = false;
  /** Whether the incoming session id must be invalidated. */
  retired = false;

  constructor(record = EMPTY) {
    this.#data = new Map(Object.entries(record.data));
    this.#messages = [...record.flash];
    this.#loaded = this.#text();
    // Otherwise `c.session.user = …` would be silently lost.
    Object.preventExtensions(this.session);
  }

  readonly session: Session = {
    get: <Value>(key: string) => {
      this.used = true;
      return this.#data.get(String(key)) as Value | undefined;
    },
    set: (key, value) => {
      this.#change();
      checkStorable(key, value);
      this.#data.set(String(key), value);
    },
    delete: (key) => {
      this.#change();
      this.#data.delete(String(key));
    },
    regenerate: () => {
      this.#change();
      this.retired = true;
    },
    destroy: () => {
      this.session.regenerate();
      this.#data.clear();
      this.#messages.length = 0;
    },
  };

  readonly flash = (...message: [string?]): string[] | undefined => {
    this.used = true;
    if (message.length > 0 || this.#messages.length > 0) this.#change();
    this.#tookMessages ||= message.length === 0;
    if (message.length === 0) return this.#messages.splice(0);
    if (message[0] !== undefined) this.#messages.push(message[0]);
    return undefined;
  };

  /** Ends the changes, and returns the text to store if there is any. Comparing texts also sees a value changed in place. */
  seal(): string | undefined {
    this.#sealed = true;
    if (!this.used) return undefined;
    const text = this.#text();
    return text === (this.retired ? writeRecord(EMPTY) : this.#loaded) ? undefined : text;
  }

  /** Returns a function that makes this call's changes on a record, and leaves the rest of it as another call may have saved it. */
  changes(): (record: SessionRecord) => SessionRecord {
    const [before, after] = [this.#loaded, this.#text()].map((text) => readRecord(text) as SessionRecord);
    const [old, now] = [before, after].map(({ data }) => new Map(Object.entries(data)));
    const changed = [...old.keys(), ...now.keys()].filter(
      (key) => toJson([old.has(key), old.get(key)]) !== toJson([now.has(key), now.get(key)]),
    );
    const taken = this.#tookMessages ? before.flash : [];
    const added = after.flash.slice(before.flash.length - taken.length);
    return ({ data, flash }) => {
      const merged = new Map(Object.entries(data));
      for (const key of changed) merged.set(key, now.get(key));
      const left = [...flash];
      for (const message of taken) if (left.includes(message)) left.splice(left.indexOf(message), 1);
      return { data: Object.fromEntries(merged), flash: [...left, ...added] };
    };
  }

  #text(): string {
    return writeRecord({ data: Object.fromEntries(this.#data), flash: this.#messages });
  }

  #change(): void {
    this.used = true;
    if (!this.#sealed) return;
    throw fault(
      'BAD_ARGUMENT',
      'The session was saved when the response started. Change it before streaming or writing',
    );
  }
}

/** Checks now rather than when saving, so that the error points to the line that set the value. */
function checkStorable(key: string, value: unknown): void {
  try {
    toJson(value);
  } catch (error) {
    throw fault('BAD_ARGUMENT', `The session's "${key}" cannot be stored as JSON: ${messageOf(error)}`);
  }
}
