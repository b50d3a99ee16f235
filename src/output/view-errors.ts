import { Fault, fault, messageOf } from '../core/errors.ts';

/** Reports what `action` throws as a failure of the view in `file`. */
export function inView<Value>(file: string, action: () => Value): Value {
  try {
    return action();
  } catch (cause) {
    throw cause instanceof Fault || !(cause instanceof Error) ? cause : viewBroken(file, cause);
  }
}

export function viewBroken(file: string, cause: Error, line?: number): Fault {
  // Eta appends the whole generated function to a syntax error.
  const [reason] = messageOf(cause).split(/\n=+\n/);
  const unknown = file.endsWith('.eta') && /^(\w+) is not defined$/.exec(reason)?.[1];
  const advice = unknown ? `. A template's data is in "it": write it.${unknown}` : '';
  const where = line ? ` at line ${line}` : '';
  return fault('VIEW_BROKEN', `The view ${file} failed${where}: ${reason.replace(/\n\n/g, '\n')}${advice}`, { cause });
}
