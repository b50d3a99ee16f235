import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import os from 'node:os';
import { afterEachFile } from './cleanup.js';

const running = new Set();

afterEachFile(() => {
  for (const child of running) {
    try {
      process.kill(-child.pid, 'SIGKILL');
    } catch {
      child.kill('SIGKILL');
    }
  }
});

/**
 * Starts a process, which is killed with its children when the test file ends.
 * `done` gives `{ stdout, stderr, code }`, a death by signal counting as 128 + n; `printed(pattern)` gives the match.
 */
export function start(command, args, { cwd, env } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, NO_COLOR: '1', ...env }, detached: true });
  const run = { child, stdout: '', stderr: '' };
  running.add(child);
  child.stdin.on('error', () => {});
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      run[name] += text;
      child.emit('printed');
    });
  }
  run.done = once(child, 'close').then(([code, signal]) => {
    running.delete(child);
    return { stdout: run.stdout, stderr: run.stderr, code: code ?? 128 + os.constants.signals[signal] };
  });
  run.printed = async (pattern) => {
    for (;;) {
      const match = pattern.exec(run.stdout) ?? pattern.exec(run.stderr);
      if (match) return match;
      if (!running.has(child)) throw new Error(`ended without printing ${pattern}:\n${run.stdout}${run.stderr}`);
      await Promise.race([once(child, 'printed'), run.done]);
    }
  };
  return run;
}

export async function freePort() {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}
