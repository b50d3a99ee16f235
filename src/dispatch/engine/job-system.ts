/** `c.job`. */
export interface JobInfo {
  id: string;
  /** 1 the first time. */
  attempt: number;
}

export interface EnqueueOptions {
  /** Milliseconds until the job may run. */
  delay?: number | undefined;
  /** While a job of this name and key is waiting or running, no other is added, and its id is given instead. */
  key?: string | number | undefined;
}

/** A server's or a `work` command's share in working the jobs. */
export interface JobWorker {
  start(): void;
  /** Takes no more jobs, and gives those that are running `shutdownTimeout`. */
  stop(): Promise<void>;
}

/** What the layers below src/jobs need of it. The App gives its engine the function that loads it. */
export interface JobSystem {
  enqueue(name: string, data: unknown, options: EnqueueOptions | undefined, via?: string): Promise<string>;
  /** Announces that the process will stay up, and work these jobs: by default all, and with `false` none. */
  worker(names?: readonly string[] | false): JobWorker;
  /** Throws unless the queue is one that several processes can share. */
  requireShared(): void;
  /** Stops for good, as `JobWorker.stop` does. */
  shutDown(): Promise<void>;
}
