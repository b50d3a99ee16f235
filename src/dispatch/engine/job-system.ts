/** `c.job`. */
export interface JobInfo {
  id: string;
  /** 1 the first time. */
  attempt: number;
}

export interface EnqueueOptions {
  /** Milliseconds until the job may run. */
  delay?: number | undefined;
  /**
   * Deduplicates: while a job with this name and key is waiting or running, no other is added, and its id is returned
   * instead.
   */
  key?: string | number | undefined;
}

/** Runs jobs for one server or `work` command. */
export interface JobWorker {
  start(): void;
  /** Takes no more jobs, and gives those that are running `shutdownTimeout`. */
  stop(): Promise<void>;
}

/** The interface of src/jobs for the layers below it. The App gives its engine the function that loads it. */
export interface JobSystem {
  enqueue(name: string, data: unknown, options: EnqueueOptions | undefined, via?: string): Promise<string>;
  /** Declares that this process will stay up and run these jobs: all by default, and none with `false`. */
  worker(names?: readonly string[] | false): JobWorker;
  /** Throws unless the queue is one that several processes can share. */
  requireShared(): void;
  /** Stops permanently, in the same way as `JobWorker.stop`. */
  shutDown(): Promise<void>;
}
