import type { JobData, JobDefinition } from './definitions.ts';

/** How many completed jobs, and how many failed ones, are kept per job name. */
export const MAX_FINISHED_JOBS = 1000;

export interface NewJob {
  id: string;
  data: JobData;
  delay: number;
  key: string | undefined;
  /** The trace context of the call that enqueued it, as headers. */
  trace: Record<string, string> | undefined;
}

export interface Counts {
  waiting: number;
  delayed: number;
  running: number;
  completed: number;
  failed: number;
}

export interface FailedJob {
  id: string;
  failedAt: number;
  attempts: number;
  cause: string;
  data: JobData;
}

/** Where jobs wait: in this process, or in Redis. */
export interface JobQueue {
  /** Returns the id under which the job is stored, which is that of an earlier job with the same key. */
  add(job: JobDefinition, added: NewJob): Promise<string>;
  /** Starts to run these jobs, and their schedules. */
  work(jobs: JobDefinition[]): void;
  /** Starts no more jobs, and gives those that are running `shutdownTimeout`. */
  stop(): Promise<void>;
  counts(job: JobDefinition): Promise<Counts>;
  failures(job: JobDefinition): Promise<FailedJob[]>;
  /** Queues the failed jobs again, each with all its attempts, and returns how many there were. */
  retry(job: JobDefinition): Promise<number>;
}
