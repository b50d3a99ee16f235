import type { Engine } from '../dispatch/engine/engine.ts';
import { CliCall } from './cli-call.ts';
import { executeCommand } from './command.ts';
import type { Builtins } from './commands.ts';
import type { Terminal } from './terminal.ts';

/**
 * Runs one command line on a terminal, and waits for the event listeners that it started.
 * `testApp` uses it as it is. `app.run()` extends it with signals, the process's exit code and closing the components.
 */
export class CommandRunner<On extends Terminal = Terminal> {
  readonly call: CliCall;
  readonly terminal: On;
  /** A promise if the command is asynchronous. */
  execution: unknown;
  /** Whether the command has written its result. Its listeners may still be running. */
  isDone = false;

  constructor(engine: Engine, terminal: On) {
    this.terminal = terminal;
    this.call = new CliCall(engine, terminal);
  }

  async run(argv: readonly string[], builtins: Builtins): Promise<void> {
    this.execution = executeCommand(this.call, argv, builtins);
    await this.execution;
    this.isDone = true;
    await this.finish();
  }

  /** Runs once the command has written its result. */
  protected finish(): Promise<void> {
    return this.call.engine.events.settled();
  }
}
