import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import os from 'node:os';
import { printed, stop } from './processes.js';

/** A Redis on a free loopback port, which stores nothing on disk. */
export async function startRedis() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const redis = spawn('redis-server', ['--port', port, '--bind', '127.0.0.1', '--save', ''], { cwd: os.tmpdir() });
  await printed(redis, /Ready to accept/);
  return { url: `redis://127.0.0.1:${port}`, stop: () => stop(redis) };
}
