// The SDK's server for an app's tools. It is the low-level one: `McpServer` would validate the input ahead of the app's
// guards, need every handler loaded for each request, and send the text of any error.
import type { CallToolResult, Server, ServerContext, Tool } from '@modelcontextprotocol/server';
import { appName } from '../components/app-name.ts';
import { ignore } from '../core/callable.ts';
import { readManifest } from '../core/manifest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { type Route, routeLabel } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { declaredTools, findTool, toolOf } from './definitions.ts';
import { ProgressReporter } from './progress.ts';
import { runTool, type ToolInvocation } from './run.ts';
import { sdk } from './sdk.ts';

const identities = new WeakMap<Engine, { name: string; version: string; description?: string }>();

function identityOf(engine: Engine): { name: string; version: string; description?: string } {
  let identity = identities.get(engine);
  if (!identity) {
    const { version = '0.0.0', description } = readManifest(engine.config.root);
    identity = { name: appName(engine.config.root), version, ...(description && { description }) };
    identities.set(engine, identity);
  }
  return identity;
}

/** Serves the tools for one HTTP request or one stdio connection, and keeps track of the calls that are running. */
export class ToolService {
  readonly #engine: Engine;
  readonly #shared: Pick<ToolInvocation, 'request' | 'echo'>;
  readonly #running = new Map<Promise<unknown>, AbortController>();

  constructor(engine: Engine, shared: Pick<ToolInvocation, 'request' | 'echo'>) {
    this.#engine = engine;
    this.#shared = shared;
  }

  /** The factory that the SDK's transports take. */
  readonly createServer = (): Server => {
    const { Server, ProtocolError, ProtocolErrorCode } = sdk();
    const server = new Server(identityOf(this.#engine), { capabilities: { tools: {} } });
    server.setRequestHandler('tools/list', () => ({ tools: this.#list() }));
    server.setRequestHandler('tools/call', async ({ params }, context) => {
      const route = findTool(this.#engine, params.name);
      if (!route) throw new ProtocolError(ProtocolErrorCode.InvalidParams, `Unknown tool: ${params.name}`);
      const result = await this.#call(route, params.arguments, context);
      return result.isError
        ? result
        : server.projectCallToolResult(result, toolOf(this.#engine, route).listing.outputSchema);
    });
    return server;
  };

  /** Aborts `c.signal` of the running calls. Their results are still sent. */
  abort(): void {
    for (const controller of this.#running.values()) controller.abort();
  }

  async settled(): Promise<void> {
    while (this.#running.size > 0) await Promise.allSettled(this.#running.keys());
  }

  /** A tool whose module is broken is logged and left out, so that the others still work. */
  #list(): Tool[] {
    const engine = this.#engine;
    const report = (error: unknown, about: string): void => engine.report(error, this.#shared.request?.context, about);
    for (const error of engine.table.expandAll(engine.modules))
      report(error, 'A mount could not be searched for tools');
    return declaredTools(engine).flatMap((route) => {
      try {
        return addedOption(route, 'hidden') ? [] : toolOf(engine, route).listing;
      } catch (error) {
        report(error, `Listing ${routeLabel(route)} failed`);
        return [];
      }
    });
  }

  async #call(route: Route, input: ToolInvocation['input'], { mcpReq }: ServerContext): Promise<CallToolResult> {
    const progressToken = mcpReq._meta?.progressToken;
    const reporter = new ProgressReporter(async (update) => {
      if (progressToken === undefined || mcpReq.signal.aborted) return;
      // It fails only if the client has disconnected.
      await mcpReq.notify({ method: 'notifications/progress', params: { progressToken, ...update } }).catch(ignore);
    });
    const controller = new AbortController();
    if (mcpReq.signal.aborted) controller.abort();
    else mcpReq.signal.addEventListener('abort', () => controller.abort());
    const running = runTool(this.#engine, route, {
      ...this.#shared,
      input,
      signal: controller.signal,
      progress: (options) => reporter.start(options),
    }).finally(() => reporter.end());
    this.#running.set(running, controller);
    try {
      return (await running) as CallToolResult;
    } finally {
      this.#running.delete(running);
    }
  }
}
