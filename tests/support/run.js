import { App } from 'amphi';
import { vi } from 'vitest';
import { project } from './project.js';

/** An App in this process, whose root is a new folder with these files. */
export function appIn(files = {}, settings = {}) {
  return new App({ root: project(files).root, ...settings });
}

/** Runs `action`, and gives what it wrote to this process's stdout and stderr. */
export async function captured(action) {
  const output = { stdout: '', stderr: '' };
  const spies = Object.keys(output).map((name) =>
    vi.spyOn(process[name], 'write').mockImplementation((chunk, done) => {
      output[name] += Buffer.from(chunk);
      if (typeof done === 'function') done();
      return true;
    }),
  );
  try {
    await action();
    return output;
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}

/** Runs a command line through `app.run` in this process, and gives `{ stdout, stderr, code }`. */
export async function run(app, line) {
  const output = await captured(() => app.run(Array.isArray(line) ? line : line.split(' ').filter(Boolean)));
  const code = process.exitCode;
  process.exitCode = undefined;
  return { ...output, code };
}

/** The JSON that a command printed. It must have succeeded. */
export async function result(app, line) {
  const { stdout, stderr, code } = await run(app, line);
  if (code !== 0 || stderr) throw new Error(`"${line}" exited with ${code}: ${stderr}`);
  return JSON.parse(stdout);
}

/** Matches an error of the catalogue, for `toThrow`. */
export const coded = (code, message = /./) => ({
  asymmetricMatch: (error) => error?.code === code && message.test(error.message),
  toString: () => `${code} ${message}`,
  toAsymmetricMatcher: () => `${code} ${message}`,
});

/** A promise with its `resolve`, for a test to hold a call at a known point. */
export function deferred() {
  let resolve;
  const promise = new Promise((given) => {
    resolve = given;
  });
  return { promise, resolve };
}
