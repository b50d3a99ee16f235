import { existsSync, readFileSync, realpathSync } from 'node:fs';

const PROBES = {
  exists: existsSync,
  text: (file: string) => (existsSync(file) ? readFileSync(file, 'utf8') : null),
  realPath: (file: string) => (existsSync(file) ? realpathSync(file) : null),
};

type Probe = keyof typeof PROBES;

/** The file system lookups that a translation depended on, each with its result. */
export type Inputs = [probe: Probe, file: string, result: unknown][];

/** Runs a file system lookup, and records its result in `inputs`. */
export function probe<Name extends Probe>(inputs: Inputs, name: Name, file: string): ReturnType<(typeof PROBES)[Name]> {
  const known = inputs.find((input) => input[0] === name && input[1] === file);
  const result = known ? known[2] : PROBES[name](file);
  if (!known) inputs.push([name, file, result]);
  return result as ReturnType<(typeof PROBES)[Name]>;
}

export const areUnchanged = (inputs: Inputs): boolean =>
  inputs.every(([name, file, result]) => PROBES[name](file) === result);
