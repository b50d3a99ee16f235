/** Optional properties by which a middleware function or object describes itself. */
export interface MiddlewareTraits {
  /**
   * A CORS preflight has no credentials, so it skips all route middleware that lacks this property. With `'answer'`,
   * this middleware responds to preflights. With `'run'`, it only runs when another middleware does.
   */
  preflight?: 'answer' | 'run';
  /** Its name, if it keeps state in this process's memory. `serve --workers` then refuses to start. */
  usesMemoryStore?: string;
  /** Makes it run for each tool call, even if it has already run for the request to the MCP endpoint. */
  runsPerTool?: boolean;
  /** Called once, before first use, with a stable name for its position that is the same in every process. */
  onPlaced?(place: string): void;
  /** Called by `enqueue`. The returned headers are stored with the job, which reads them from `c.req.headers`. */
  traceHeaders?(): Record<string, string>;
}

export const traitsOf = (middleware: object): MiddlewareTraits => middleware;
