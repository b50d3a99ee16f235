import { lazy } from '../core/lazy.ts';
import { perform, performMiss } from '../dispatch/pipeline/perform.ts';
import { type Binding, isSound } from './binding.ts';
import { chooseCommand } from './choose.ts';
import type { CliCall } from './cli-call.ts';
import { type Builtins, FORMAT, HELP, isRoute, ownCommands, VERSION } from './commands.ts';

const usage = lazy<typeof import('./usage.ts')>('./usage.ts');
const openOptions = lazy<typeof import('./open-options.ts')>('./open-options.ts');

/** Takes a command line through matching and the pipeline, to its output. It gives a promise only if it waited. */
export function answerCommand(call: CliCall, given: readonly string[], builtins: Builtins): unknown {
  const { engine } = call;
  const servesByDefault = given.length === 0 && engine.config.builtins && ownCommands(engine).length === 0;
  const argv = servesByDefault ? ['serve'] : given;
  try {
    const binding = chooseCommand(call, argv, builtins);
    return binding && isRunnable(call, binding) ? start(call, binding) : usage().explain(call, argv, binding, builtins);
  } catch (error) {
    return performMiss(call, () => {
      throw error;
    });
  }
}

function isRunnable({ engine }: CliCall, binding: Binding): boolean {
  const { values } = binding.scanned;
  const format = values.get(FORMAT)?.at(-1);
  const knowsFormat = format === undefined || engine.formats.all.has(format as string);
  return isSound(binding) && knowsFormat && !values.has(HELP) && !values.has(VERSION);
}

function start(call: CliCall, binding: Binding): unknown {
  const { scanned, params, failures } = binding;
  const { source } = binding.command;
  if (binding.command.open) Object.assign(binding.query, openOptions().readUndeclared(scanned, call.config));
  call.binding = binding;
  call.reply.format = scanned.values.get(FORMAT)?.at(-1) as string | undefined;
  if (failures.length > 0) call.refusal = () => call.refuse(failures, false);
  if (isRoute(source)) {
    call.match = { route: source, params };
    return perform(call);
  }
  const core = (): unknown => {
    call.refusal?.();
    return source.run(call, params);
  };
  return performMiss(call, core, []);
}
