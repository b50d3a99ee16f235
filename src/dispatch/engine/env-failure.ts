import { writeSync } from 'node:fs';
import { fault } from '../../core/errors.ts';
import { describeFailures, type ValidationFailure } from '../../input/fancy/failure.ts';

const raised = new WeakSet<object>();

/**
 * Throws, so that a test or a handler can catch the error. If nothing does, only the message is printed, without a
 * stack.
 */
export function throwInvalidEnv(failures: ValidationFailure[]): never {
  let line = describeFailures(failures);
  // An app's own message in a schema may quote the value. A short one is likely to be part of the wording.
  for (const { input } of failures)
    if (typeof input === 'string' && input.length >= 8) line = line.replaceAll(input, 'another value');
  const error = fault('BAD_SETTING', `Invalid environment: ${line.replace(/\s*\n\s*/g, ' ')}`);
  raised.add(error);
  process.off('uncaughtExceptionMonitor', exitBriefly).on('uncaughtExceptionMonitor', exitBriefly);
  throw error;
}

function exitBriefly(uncaught: Error): void {
  const error = [uncaught, uncaught?.cause].find((each) => raised.has(each as object)) as Error | undefined;
  if (!error || process.listenerCount('uncaughtException') > 0) return;
  writeSync(2, `${error.message}\n`);
  process.exit(1);
}
