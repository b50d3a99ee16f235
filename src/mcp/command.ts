// The built-in command `mcp`.

import type { CliCall } from '../cli/cli-call.ts';
import { launcher, runtimeFlags } from '../cli/launcher.ts';
import { ProcessTerminal } from '../cli/process-terminal.ts';
import { appName } from '../components/app-name.ts';
import { fault } from '../core/errors.ts';
import { declaredTools } from './definitions.ts';
import { sdk } from './sdk.ts';
import { reserveStdout, serveStdio } from './stdio.ts';

export async function serveMcp(call: CliCall): Promise<void> {
  const unmuted = reserveStdout(call.terminal);
  requireTools(call);
  if (call.terminal instanceof ProcessTerminal && process.stdin.isTTY)
    throw fault(
      'USAGE',
      'An MCP client starts this command, and talks to it on stdin. To set one up, run: mcp --config',
    );
  await serveStdio(call, unmuted);
}

/** `mcp --config`: how a client starts this program, from any folder. */
export function clientConfig(call: CliCall): object {
  requireTools(call);
  // A client would show no more than that the server had exited.
  sdk();
  const { root } = call.engine.config;
  const flags = runtimeFlags();
  const runtime = process.versions.deno ? ['run', '--allow-all'] : flags;
  const args = [...runtime, ...(launcher()?.words ?? [process.argv[1]]), 'mcp'];
  call.config = { ...call.config, pretty: true };
  // A flag may name a file by its path from here.
  const cwd = flags.length > 0 ? process.cwd() : root;
  return { mcpServers: { [appName(root).replace(/^@.*\//, '')]: { command: process.execPath, args, cwd } } };
}

function requireTools({ engine }: CliCall): void {
  if (declaredTools(engine).length > 0) return;
  const [broken] = engine.table.expandAll(engine.modules);
  throw broken ?? fault('USAGE', "This app has no tools. Declare one with: app.tool('show_user <id>', 'users#view')");
}
