import type { JobsOptions, Queue } from 'bullmq';
import { ignore } from '../core/callable.ts';
import { LinkedList } from '../core/linked-list.ts';
import type { JobData } from './definitions.ts';
import type { Client } from './redis-connection.ts';

/**
 * Counting ticks avoids mistaking a blocked process for an unresponsive server. An unresponsive connection is closed
 * after 3 s.
 */
const TICK = 250;
const OVERDUE_TICKS = 8;

interface PendingAdd {
  queue: Queue;
  id: string;
  /** In ticks. */
  sentAt: number;
  /** Set once its removal is sent. Returns whether the job was there and had not finished. */
  wasRemoved: Promise<boolean> | undefined;
}

/**
 * Adds jobs so that a failed `enqueue` cannot produce a job later. An unresponsive server still runs what it was sent
 * when it recovers, long after STORE_DOWN. So when a reply is overdue, a command that removes the job is sent after it
 * on the same connection.
 */
export class Adder {
  readonly #connection: Client;
  readonly #pending = new LinkedList<PendingAdd>();
  #withdrawn = 0;
  #ticks = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(connection: Client) {
    this.#connection = connection;
  }

  async add(queue: Queue, name: string, data: JobData, options: JobsOptions): Promise<string> {
    const entry: PendingAdd = { queue, id: options.jobId as string, sentAt: this.#ticks, wasRemoved: undefined };
    // The connection may be closed before this job could be withdrawn, so a harmless command goes first.
    if (this.#withdrawn > 0) await this.#connection.exists(queue.toKey(entry.id));
    entry.sentAt = this.#ticks;
    const link = this.#pending.add(entry);
    this.#timer ??= setInterval(() => this.#tick(), TICK).unref();
    let id: string | undefined;
    try {
      ({ id } = await queue.add(name, data, options));
    } finally {
      this.#pending.remove(link);
      if (entry.wasRemoved) this.#withdrawn--;
    }
    // The server was only slow. If a worker has the job, it was not removed, and adding its id again changes nothing.
    if (entry.wasRemoved && (await entry.wasRemoved)) ({ id } = await queue.add(name, data, options));
    return id as string;
  }

  #tick(): void {
    const pending = this.#pending.toArray();
    this.#ticks++;
    if (pending.length === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    if (!pending.some(({ sentAt }) => this.#ticks - sentAt >= OVERDUE_TICKS)) return;
    // All are withdrawn, since the connection is closed by the age of the oldest.
    for (const entry of pending) {
      if (entry.wasRemoved) continue;
      const { queue, id } = entry;
      const state = this.#connection.hmget(queue.toKey(id), 'name', 'finishedOn');
      entry.wasRemoved = Promise.all([state, queue.remove(id)]).then(([[name, finished]]) => !!name && !finished);
      entry.wasRemoved.catch(ignore);
      this.#withdrawn++;
    }
  }
}
