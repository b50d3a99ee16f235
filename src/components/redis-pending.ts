import type { Command } from 'ioredis';
import { type Link, LinkedList } from '../core/linked-list.ts';

/** The methods that ioredis calls to settle a command or a pipeline. */
export interface Settler {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** BLPOP and similar commands, to which Redis replies only when there is data. */
export function isBlocking({ name, args }: { name: string; args: unknown[] }): boolean {
  if (/^xread(group)?$/i.test(name)) return args.some((word) => /^block$/i.test(String(word)));
  return /^(b[lrz][a-z]+|wait(aof)?)$/i.test(name);
}

const STATE = Symbol('state');

/** While the command is pending, its link in the list. `failed` is permanent: see `failAll`. */
type Tracked = Command & { [STATE]?: Link<Tracked> | 'settled' | 'failed' };

/** The commands of one client that have no reply yet. */
export class PendingCommands {
  readonly #commands = new LinkedList<Tracked>();
  readonly #translateError: (error: Error, command: Command) => Error;

  constructor(translateError: (error: Error, command: Command) => Error) {
    this.#translateError = translateError;
  }

  get size(): number {
    return this.#commands.size;
  }

  /** Returns false for a command that is pending already. */
  add(command: Tracked): boolean {
    if (typeof command[STATE] === 'object') return false;
    command[STATE] = this.#commands.add(command);
    // Listening on the command's promise instead would hide unhandled rejections.
    const { resolve, reject } = command;
    command.resolve = (value) => {
      this.#remove(command, 'settled');
      return resolve.call(command, value);
    };
    command.reject = (error) => {
      this.#remove(command, 'settled');
      reject.call(command, this.#translateError(error, command));
    };
    return true;
  }

  /** Fails the commands that ioredis keeps queued. The guard drops them when ioredis tries to send them later. */
  failAll(error: Error): void {
    for (const command of this.#commands.toArray()) {
      this.#remove(command, 'failed');
      // A Cluster would take the driver's own error as a reason to try another node.
      command.reject(this.#translateError(error, command));
    }
  }

  hasFailed(command: Tracked): boolean {
    return command[STATE] === 'failed';
  }

  hasSubscription(): boolean {
    return this.#commands.toArray().some(({ name }) => /subscribe$/i.test(name));
  }

  /** A promise for each command that is not a blocking one. */
  replies(): Promise<void>[] {
    const commands = this.#commands.toArray().filter((command) => !isBlocking(command));
    return commands.map((command) => new Promise((done) => onSettled(command, done)));
  }

  #remove(command: Tracked, state: 'settled' | 'failed'): void {
    const link = command[STATE];
    if (typeof link !== 'object') return;
    this.#commands.remove(link);
    command[STATE] = state;
  }
}

function onSettled(command: Settler, listener: () => void): void {
  const { resolve, reject } = command;
  command.resolve = (value) => {
    listener();
    return resolve.call(command, value);
  };
  command.reject = (error) => {
    listener();
    reject.call(command, error);
  };
}
