/** The program that launched the app, such as `amphi run`. `process.argv` no longer shows it. */
export interface Launcher {
  /** As the user typed it. */
  name: string;
  /** Node's arguments that start it again, from any folder. */
  words: string[];
}

/** It is kept on the global object, since the launcher may be another copy of the package than the app's. */
const LAUNCHER = Symbol.for('amphi.launcher');

export const launcher = (): Launcher | undefined => Reflect.get(globalThis, LAUNCHER);

export const setLauncher = (given: Launcher): void => void Reflect.set(globalThis, LAUNCHER, given);

/** What a user types ahead of a script to run it on this runtime. */
export function runtimeWords(): string[] {
  if (process.versions.bun) return ['bun'];
  return process.versions.deno ? ['deno', 'run', '-A'] : ['node'];
}

/** The runtime's flags for starting this program again. A second process must not attach a debugger or watch files. */
export function runtimeFlags(): string[] {
  return process.execArgv.filter((flag) => !/^--(inspect|watch)/.test(flag));
}
