import { fault } from '../core/errors.ts';
import { CALL } from '../dispatch/table/marks.ts';

/** A misspelt option would silently leave a protection at its default. */
export function checkMiddlewareOptions(middleware: string, options: unknown, known: string[]): void {
  const has = known.length > 0 ? `Its options are: ${known.join(', ')}` : 'It has no options';
  if (typeof options !== 'object' || options === null) {
    throw fault('BAD_DECLARATION', `${middleware} takes an object of options. ${has}`);
  }
  if (CALL in options)
    throw fault('BAD_DECLARATION', `${middleware} must be called to create the middleware: write use(${middleware})`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw fault('BAD_DECLARATION', `${middleware} has no option "${unknown}". ${has}`);
}

export function checkWholeNumber(middleware: string, option: string, value: number, least: number): void {
  if (Number.isSafeInteger(value) && value >= least) return;
  throw fault('BAD_DECLARATION', `The option "${option}" of ${middleware} must be a whole number, ${least} or more`);
}
