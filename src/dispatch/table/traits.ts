/** What a middleware may say of itself, as members of its function or object. */
export interface MiddlewareTraits {
  /**
   * A CORS preflight carries no credentials, so it skips a route's middleware, except those with this member. With
   * `'answer'` the route answers preflights; with `'run'` the middleware only runs for those that are answered.
   */
  preflight?: 'answer' | 'run';
  /** Its name, if it keeps state in this process's memory. `serve --workers` then refuses to start. */
  usesMemoryStore?: string;
  /** Makes it run for each tool call, even if it has already run for the request to the MCP endpoint. */
  runsPerTool?: boolean;
  /** Called once, before its first call, with a name for where it is used that is the same in every process. */
  onPlaced?(place: string): void;
  /** Called by `enqueue`. What it gives is stored with the job, which finds it in `c.req.headers`. */
  traceHeaders?(): Record<string, string>;
}

export const traitsOf = (middleware: object): MiddlewareTraits => middleware;
