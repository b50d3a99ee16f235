import { cpSync } from 'node:fs';
import path from 'node:path';
import { start } from '../support/processes.js';
import { repository, tempFolder } from '../support/project.js';

const MADE = ['.env', '.git', 'data', 'dist', 'node_modules'];

/** npm reuses what the repository's own install fetched, and asks the registry only for what is missing. */
const ENV = { npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };

/** The repository as a fresh clone has it. Building there leaves alone the dist/ that other tests are running. */
export function freshCopy() {
  const copy = tempFolder();
  const filter = (file) => !MADE.includes(path.relative(repository, file)) && path.basename(file) !== 'node_modules';
  cpSync(repository, copy, { recursive: true, filter });
  return copy;
}

/** Starts the npm that is running the tests, or else the one on the PATH. */
export function startNpm(cwd, args, env) {
  const script = process.env.npm_execpath;
  const [command, ...first] = script?.endsWith('npm-cli.js') ? [process.execPath, script] : ['npm'];
  return start(command, [...first, ...args], { cwd, env: { ...ENV, ...env } });
}

/** What a process printed, if it succeeded. Otherwise that is thrown. */
export async function outputOf(run) {
  const { stdout, stderr, code } = await run.done;
  if (code !== 0) throw new Error(`${run.child.spawnargs.join(' ')} ended with ${code}:\n${stdout}${stderr}`);
  return stdout;
}

export const npm = (cwd, ...args) => outputOf(startNpm(cwd, args));

/** Runs one of the repository's development tools, given its script's path under node_modules. */
export function tool(cwd, script, ...args) {
  return outputOf(start(process.execPath, [path.join(repository, 'node_modules', script), ...args], { cwd }));
}
