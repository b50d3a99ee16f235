import type { Command } from 'ioredis';

/** The part of a command or a pipeline through which ioredis ends it. */
export interface Settler {
  resolve(value: unknown): void;
  reject(error: Error): void;
}

/** BLPOP and its kin, which Redis answers only when there is something to say. */
export function isBlocking({ name, args }: { name: string; args: unknown[] }): boolean {
  if (/^xread(group)?$/i.test(name)) return args.some((word) => /^block$/i.test(String(word)));
  return /^(b[lrz][a-z]+|wait(aof)?)$/i.test(name);
}

/** The commands of one client that have no reply yet. */
export class PendingCommands {
  readonly #commands = new Set<Command>();
  readonly #failed = new WeakSet<Command>();
  readonly #explain: (error: Error, command: Command) => Error;

  constructor(explain: (error: Error, command: Command) => Error) {
    this.#explain = explain;
  }

  get size(): number {
    return this.#commands.size;
  }

  /** Returns false for a command that is pending already. */
  add(command: Command): boolean {
    if (this.#commands.has(command)) return false;
    this.#commands.add(command);
    const { reject } = command;
    command.reject = (error) => reject.call(command, this.#explain(error, command));
    onSettled(command, () => this.#commands.delete(command));
    return true;
  }

  /** Fails the commands that ioredis keeps queued. The guard drops them when ioredis tries to send them later. */
  failAll(error: Error): void {
    for (const command of [...this.#commands]) {
      this.#failed.add(command);
      // A Cluster would take the driver's own error as a reason to try another node.
      command.reject(this.#explain(error, command));
    }
  }

  hasFailed(command: Command): boolean {
    return this.#failed.has(command);
  }

  hasSubscription(): boolean {
    return [...this.#commands].some(({ name }) => /subscribe$/i.test(name));
  }

  /** A promise for each command that is not a blocking one. */
  replies(): Promise<void>[] {
    const commands = [...this.#commands].filter((command) => !isBlocking(command));
    return commands.map((command) => new Promise((done) => onSettled(command, done)));
  }
}

/** Listening on the command's promise instead would mark a failure that nobody awaits as handled. */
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
