import { existsSync } from 'node:fs';
import path from 'node:path';

const NOT_IN_DEBIAN = {
  bun: 'npm install --global bun',
  deno: 'npm install --global deno',
  mongod: 'micromamba create -y -p DIR -c conda-forge mongodb=8.0, then add DIR/bin to the PATH',
};

/** The path of the first of these programs that is on the PATH. */
export function findProgram(...names) {
  const folders = (process.env.PATH ?? '').split(path.delimiter);
  return names.flatMap((name) => folders.map((folder) => path.join(folder, name))).find(existsSync);
}

/**
 * The path of a program that some tests need. Where it is missing this says how to get it and gives undefined, for
 * `describe.skipIf`; under CI it throws, so that nothing is skipped there.
 */
export function needs(name, ...otherNames) {
  const found = findProgram(name, ...otherNames);
  if (found) return found;
  const how = NOT_IN_DEBIAN[name] ?? `on Debian: apt-get install ${name}`;
  const advice = `${name} is not on the PATH. Install it (${how}) to run the tests that need it.`;
  if (process.env.CI) throw new Error(advice);
  process.stderr.write(`Skipping: ${advice}\n`);
}
