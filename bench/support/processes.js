import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import path from 'node:path';

export const folder = path.dirname(import.meta.dirname);

// Extra certificates take Node longer to read than most of these programs take to run.
const { NODE_EXTRA_CA_CERTS: _, ...inherited } = process.env;
export const env = { ...inherited, NODE_ENV: 'production' };

export function needs(...programs) {
  for (const program of programs) {
    if (spawnSync(program, ['--version']).error) throw new Error(`This benchmark needs ${program} on the PATH`);
  }
}

/** Starts a server and waits for the line with its URL. `cores` is a list for taskset. */
export async function startServer(args, { cores = '0', extraEnv, runtime = process.execPath } = {}) {
  const child = spawn('taskset', ['-c', cores, runtime, ...args], {
    cwd: folder,
    env: { ...env, ...extraEnv },
  });
  const url = await printed(child, /http:\/\/127\.0\.0\.1:\d+/);
  const residentMiB = () => /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1] / 1024;
  return { url, residentMiB, stop: () => stop(child) };
}

export function printed(child, pattern) {
  return new Promise((resolve, reject) => {
    let text = '';
    const read = (chunk) => {
      text += chunk;
      if (pattern.test(text)) resolve(pattern.exec(text)[0]);
    };
    child.stdout.on('data', read);
    child.stderr.on('data', read);
    child.on('exit', () => reject(new Error(`${child.spawnargs.join(' ')} ended early:\n${text}`)));
  });
}

export function stop(child) {
  child.kill();
  return once(child, 'exit');
}

/** Runs a program to its end, and gives its output and how many milliseconds it took. */
export function timed(command, args, extraEnv) {
  const options = { cwd: folder, env: { ...env, ...extraEnv }, encoding: 'utf8' };
  const began = performance.now();
  const { status, stdout, stderr } = spawnSync(command, args, options);
  const time = performance.now() - began;
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed:\n${stderr}`);
  return { time, stdout: stdout.trim(), stderr: stderr.trim() };
}
