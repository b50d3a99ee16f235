import { needs } from './requirements.js';

/** For each runtime: the arguments ahead of a script, and the variables that keep it off the network. */
const RUNTIMES = {
  node: { flags: [], env: {} },
  bun: { flags: ['--no-install'], env: { DO_NOT_TRACK: '1', BUN_ENABLE_CRASH_REPORTING: '0' } },
  deno: { flags: ['run', '-A'], env: { DENO_NO_UPDATE_CHECK: '1', DENO_NO_PROMPT: '1' } },
};

const name = process.env.AMPHI_TEST_RUNTIME ?? 'node';
const executable = name === 'node' ? process.execPath : needs(name);
if (!executable) throw new Error(`AMPHI_TEST_RUNTIME is ${name}, which is not on the PATH`);

/** What runs the apps that tests start as child processes. The tests themselves always run on Node. */
export const runtime = { name, executable, ...RUNTIMES[name] };
