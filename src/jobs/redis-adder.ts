import type { JobsOptions, Queue } from 'bullmq';
import { ignore } from '../core/callable.ts';
import type { JobData } from './definitions.ts';
import type { Client } from './redis-connection.ts';

/** Sooner than a silent connection is closed, which is after 3 s. */
const WITHDRAW_AFTER = 2000;

interface Unanswered {
  queue: Queue;
  id: string;
  /** Set once its removal is sent. Tells whether the job was there and had not finished. */
  wasRemoved?: Promise<boolean>;
}

/**
 * Adds jobs so that one which was refused does not appear later. A server that hangs runs what it was sent when it wakes,
 * long after STORE_DOWN. So when a reply is overdue, the job's removal is sent behind it on the same connection.
 */
export class Adder {
  readonly #connection: Client;
  readonly #unanswered = new Set<Unanswered>();
  #withdrawn = 0;

  constructor(connection: Client) {
    this.#connection = connection;
  }

  async add(queue: Queue, name: string, data: JobData, options: JobsOptions & { jobId: string }): Promise<string> {
    const entry: Unanswered = { queue, id: options.jobId };
    // The connection may be closed before this job could be withdrawn, so a harmless command goes first.
    if (this.#withdrawn > 0) await this.#connection.exists(queue.toKey(entry.id));
    this.#unanswered.add(entry);
    // If it was this process that was busy, the reply is read before the next turn.
    const timer = setTimeout(() => setImmediate(() => this.#overdue(entry)), WITHDRAW_AFTER);
    let id: string | undefined;
    try {
      ({ id } = await queue.add(name, data, options));
    } finally {
      clearTimeout(timer);
      this.#unanswered.delete(entry);
      if (entry.wasRemoved) this.#withdrawn--;
    }
    // The server was only slow. If a worker has the job, it was not removed, and adding its id again changes nothing.
    if (entry.wasRemoved && (await entry.wasRemoved)) ({ id } = await queue.add(name, data, options));
    return id as string;
  }

  /** All are withdrawn, since the connection is closed by the age of the oldest. */
  #overdue(oldest: Unanswered): void {
    if (oldest.wasRemoved || !this.#unanswered.has(oldest)) return;
    for (const entry of this.#unanswered) {
      if (entry.wasRemoved) continue;
      const { queue, id } = entry;
      const state = this.#connection.hmget(queue.toKey(id), 'name', 'finishedOn');
      entry.wasRemoved = Promise.all([state, queue.remove(id)]).then(([[name, finished]]) => !!name && !finished);
      entry.wasRemoved.catch(ignore);
      this.#withdrawn++;
    }
  }
}
