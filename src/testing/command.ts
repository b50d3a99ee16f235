import { BUILTINS } from '../builtins/index.ts';
import { CommandRunner } from '../cli/runner.ts';
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { capturing } from './capture.ts';
import { MemoryTerminal } from './memory-terminal.ts';

export interface CommandOptions {
  /** What is piped in; nothing by default. */
  stdin?: string | Uint8Array;
  /** Makes stdout and stderr a terminal of this width, with no colour. They are pipes by default. */
  columns?: number;
}

export interface CommandResult {
  stdout: string;
  stderr: string;
  code: number;
}

/** Runs a command and waits for its listeners. Unlike `app.run()`, it leaves the components open for the next call. */
export async function runCommand(
  engine: Engine,
  line: string | readonly string[],
  { stdin = '', columns }: CommandOptions,
): Promise<CommandResult> {
  const argv = typeof line === 'string' ? splitWords(line) : line;
  const terminal = new MemoryTerminal(Buffer.from(stdin), columns);
  const runner = new CommandRunner(engine, terminal);
  await capturing(terminal, () => runner.run(argv, () => BUILTINS));
  return { stdout: terminal.text('stdout'), stderr: terminal.text('stderr'), code: runner.call.outcome ?? 0 };
}

const PIECE = /'([^']*)'|"((?:\\.|[^"\\])*)"|\\([\s'"\\])|[^\s'"]/gs;
const WORD = new RegExp(`(?:${PIECE.source})+|['"]`, 'gs');

/** Quotes group and nothing expands. A backslash before a letter stays, so that Windows paths need no care. */
function splitWords(line: string): string[] {
  return (line.match(WORD) ?? []).map((word) => {
    if (/^['"]$/.test(word)) throw fault('BAD_ARGUMENT', `A ${word} is never closed in the command line: ${line}`);
    return word.replace(
      PIECE,
      (piece, single, double, escaped) => single ?? double?.replace(/\\(["\\])/g, '$1') ?? escaped ?? piece,
    );
  });
}
