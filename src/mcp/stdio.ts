// Serving the tools on stdin and stdout.

import { PassThrough, Writable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { CliCall } from '../cli/cli-call.ts';
import { ProcessTerminal } from '../cli/process-terminal.ts';
import type { Terminal } from '../cli/terminal.ts';
import { within } from '../core/deadline.ts';
import { messageOf } from '../core/errors.ts';
import { receiveBroadcasts } from '../dispatch/engine/broadcasting.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { keepServing, shutDown, warnOfShutdownTimeout } from '../dispatch/engine/shutdown.ts';
import { runStartHooks } from '../dispatch/engine/starting.ts';
import { stdioSdk } from './sdk.ts';
import { ToolService } from './server.ts';
import { divertStdout } from './stdout.ts';

/** How long running calls may go on before `c.signal` aborts. The SDK's client sends SIGTERM 2 s after closing stdin. */
const ABORT_DELAY = 1000;

type Unmuted = ReturnType<typeof divertStdout>;

/** Call it before any of the app's modules loads, as they may print. A test's terminal is not the process's stdout. */
export function reserveStdout(terminal: Terminal): Unmuted {
  return terminal instanceof ProcessTerminal ? divertStdout() : (writing) => writing();
}

export async function serveStdio({ engine, terminal }: CliCall, unmuted: Unmuted): Promise<void> {
  const sdk = stdioSdk();
  await runStartHooks(engine);
  const tools = new ToolService(engine, { echo: (text) => terminal.print('stderr', text) });
  // The SDK drops the running calls when its input ends, so it is given one that never does.
  const input = new PassThrough();
  const output = new Writable({
    write(chunk, _encoding, done) {
      Promise.resolve(unmuted(() => terminal.stream('stdout', chunk))).then(() => done());
    },
  }).setMaxListeners(0);
  const transport = new sdk.StdioServerTransport(input, output);
  const connection = sdk.serveStdio(tools.createServer, {
    transport,
    onerror: (error) => engine.log.warn('MCP: %s', messageOf(error)),
  });
  const unsubscribe = receiveBroadcasts(engine);
  let isStopping = false;
  const close = keepServing(engine, async () => {
    isStopping = true;
    await finishCalls(engine, tools);
    await connection.close();
    await within(engine.config.shutdownTimeout, new Promise((resolve) => output.end(resolve)));
    unsubscribe?.();
  });
  // The transport closes by itself on a message that is too large.
  const { onclose } = transport;
  transport.onclose = () => {
    onclose?.();
    if (isStopping || !(terminal instanceof ProcessTerminal)) return void close();
    process.exitCode = 1;
    // On Deno, the read that is waiting on stdin would keep the process.
    shutDown(engine);
  };
  const reading = (async () => {
    try {
      for await (const chunk of terminal.read()) if (!isStopping) input.write(chunk);
      // The last message may lack its line break.
      if (!isStopping) input.write('\n');
    } catch (error) {
      if (!isStopping) engine.report(error, engine.app, 'Reading stdin failed');
    }
    await close();
  })();
  // A program lasts as long as its servers do, but a test's command has to wait by itself.
  if (!(terminal instanceof ProcessTerminal)) await reading;
}

async function finishCalls(engine: Engine, tools: ToolService): Promise<void> {
  const { shutdownTimeout } = engine.config;
  const grace = Math.min(ABORT_DELAY, shutdownTimeout / 2);
  // The SDK takes a turn of the event loop to start the calls that it has read, and one to write their results.
  await nextTurn();
  await within(grace, tools.settled());
  tools.abort();
  if (!(await within(shutdownTimeout - grace, tools.settled()))) {
    warnOfShutdownTimeout(engine, `Stopped waiting for a tool after ${shutdownTimeout} ms (shutdownTimeout)`);
  }
  await nextTurn();
}
