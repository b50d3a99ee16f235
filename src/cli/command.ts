import { lazy } from '../core/lazy.ts';
import { pipelineFor } from '../dispatch/pipeline/compile.ts';
import { perform, performUnmatched } from '../dispatch/pipeline/perform.ts';
import type { Params } from '../dispatch/table/route.ts';
import { addedOption } from '../dispatch/table/route-check.ts';
import { isWellFormed } from './binding.ts';
import type { Binding } from './binding-types.ts';
import { chooseCommand } from './choose.ts';
import type { CliCall } from './cli-call.ts';
import { type Builtins, FORMAT, HELP, isRoute, ownCommands, REMOTE, REMOTE_HEADER, VERSION } from './commands.ts';

const usage = lazy<typeof import('./usage.ts')>('./usage.ts');
const openOptions = lazy<typeof import('./open-options.ts')>('./open-options.ts');
const questions = lazy<typeof import('./questions.ts')>('./questions.ts');
const remote = lazy<typeof import('./remote.ts')>('./remote.ts');
const picks = lazy<typeof import('./pick.ts')>('./pick.ts');

/**
 * Matches a command line, runs the pipeline and writes the output. Returns a promise only if something is asynchronous.
 */
export function executeCommand(call: CliCall, given: readonly string[], builtins: Builtins): unknown {
  const { engine } = call;
  const servesByDefault = given.length === 0 && engine.config.builtins && ownCommands(engine).length === 0;
  const argv = servesByDefault ? ['serve'] : given;
  try {
    const binding = chooseCommand(call, argv, builtins);
    if (!binding || !isRunnable(call, binding)) return usage().showUsage(call, argv, binding, builtins);
    const { confirm, prompt, open } = binding.command;
    const undeclared = open ? openOptions().readUndeclared(binding.scanned, call.config) : undefined;
    if (confirm === undefined && !prompt) return runBoundCommand(call, binding, undeclared);
    return questions()
      .askFirst(call, binding, argv)
      .then(
        (answered) => runBoundCommand(call, answered, undeclared),
        // No middleware or error handler may run for a command that was not confirmed.
        (error) => performUnmatched(call, () => call.reject(error), []),
      );
  } catch (error) {
    return performUnmatched(call, () => {
      throw error;
    });
  }
}

function isRunnable({ engine, terminal }: CliCall, binding: Binding): boolean {
  const { values } = binding.scanned;
  const format = values.get(FORMAT)?.at(-1);
  const knowsFormat = format === undefined || engine.formats.all.has(format as string);
  const fits = isWellFormed(binding.command.prompt && terminal.prompter?.() ? { ...binding, missing: [] } : binding);
  return fits && knowsFormat && !values.has(HELP) && !values.has(VERSION);
}

/** Runs a command whose arguments are complete, after environment variables and prompts. */
function runBoundCommand(call: CliCall, binding: Binding, undeclared: Params | undefined): unknown {
  const { scanned, params, failures } = binding;
  const { source } = binding.command;
  Object.assign(binding.query, undeclared);
  call.binding = binding;
  call.reply.format = scanned.values.get(FORMAT)?.at(-1) as string | undefined;
  if (failures.length > 0) call.throwPendingError = () => call.refuse(failures, false);
  if (typeof undeclared?.remote === 'string' && /^https?:\/\//i.test(undeclared.remote))
    call.warn('This command takes --remote as an option of its own, so it runs locally');
  if (isRoute(source)) {
    if (scanned.values.has(REMOTE) || scanned.values.has(REMOTE_HEADER))
      return remote().runRemotely(call, binding, source);
    call.match = { route: source, params };
    const pick = addedOption<string>(source, 'pick');
    return perform(call, pick ? () => picks().picking(pipelineFor(call.engine, source), pick) : undefined);
  }
  const core = (): unknown => {
    call.throwPendingError?.();
    return source.run(call, params);
  };
  return performUnmatched(call, core, []);
}
