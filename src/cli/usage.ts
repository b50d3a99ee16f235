// Output for a line that does not run a command: help, the version, or a usage error.
import { fault } from '../core/errors.ts';
import { readManifest } from '../core/manifest.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { performUnmatched } from '../dispatch/pipeline/perform.ts';
import type { Binding } from './binding-types.ts';
import { chooseCommand } from './choose.ts';
import type { CliCall } from './cli-call.ts';
import { type Builtins, HELP, ownCommands, VERSION } from './commands.ts';
import { commandHelp, commandList, type Page } from './help.ts';
import { Layout } from './help-layout.ts';
import type { Channel } from './terminal.ts';
import { describeUsageError, type UnmatchedLine, unmatched, whyUnmatched } from './usage-errors.ts';

/** Handles a line that matches no command, has invalid arguments, or asks for help or the version. */
export function showUsage(
  call: CliCall,
  argv: readonly string[],
  binding: Binding | undefined,
  builtins: Builtins,
): unknown {
  const { engine, terminal } = call;
  if (!binding && argv[0] === 'help') {
    const asked = [...argv.slice(1), '--help'];
    return showUsage(call, asked, chooseCommand(call, asked, builtins), builtins);
  }
  const pageOn = (channel: Channel): Page => ({ engine, builtins, layout: new Layout(terminal.screen(channel)) });
  const line = binding ?? unmatched(engine, builtins, argv);
  const text = requestedText(pageOn('stdout'), line);
  if (text !== undefined) return performUnmatched(call, () => text, []);

  const page = pageOn('stderr');
  const [cause, help] =
    'command' in line
      ? [describeUsageError(engine, line, argv), commandHelp(page, line.command, false)]
      : [whyUnmatched(line, argv), commandList(page, line.known, false)];
  const error = fault('USAGE', `${page.layout.bold(cause)}\n\n${help}`);
  return performUnmatched(call, () => call.reject(error));
}

/** The text for `--help` or `--version`, if the line has either. */
function requestedText(page: Page, line: Binding | UnmatchedLine): string | undefined {
  const { values, positionals } = line.scanned;
  if (!values.has(HELP)) return values.has(VERSION) ? versionOf(page.engine) : undefined;
  if ('command' in line) {
    // A command with no words matches a bare --help too, which is its own only where it is the only command.
    const isAboutIt = line.words > 0 || ownCommands(page.engine).length === 1;
    return isAboutIt ? commandHelp(page, line.command, true) : commandList(page, [], true);
  }
  return line.known.length === positionals.length ? commandList(page, line.known, true) : undefined;
}

function versionOf(engine: Engine): string {
  const { version } = readManifest(engine.config.root);
  if (version) return version;
  throw fault('USAGE', `There is no version in the package.json of ${engine.config.root}`);
}
