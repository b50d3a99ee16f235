import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { Redis } from 'ioredis';
import { vi } from 'vitest';
import { afterEachFile } from './cleanup.js';
import { freePort, start } from './processes.js';
import { tempFolder } from './project.js';
import { needs } from './requirements.js';

/** The path of redis-server, or undefined: `describe.skipIf(!redisProgram)`. */
export const redisProgram = needs('redis-server');

const inspectors = [];

afterEachFile(() => {
  for (const inspector of inspectors.splice(0)) inspector.disconnect();
});

/**
 * A Redis on a free loopback port that is not running yet. It can be started, killed and started again (empty), or
 * frozen so that it keeps its connections and answers nothing. `call('get', 'key')` asks it directly.
 */
export async function redisServer({ password, args = [], config = '' } = {}) {
  const port = await freePort();
  const cwd = tempFolder();
  const file = path.join(cwd, 'redis.conf');
  writeFileSync(file, `port ${port}\nbind 127.0.0.1\nsave ""\n${password ? `requirepass ${password}\n` : ''}${config}`);
  let run;
  let inspector;
  return {
    host: '127.0.0.1',
    port,
    url: `redis://${password ? `:${password}@` : ''}127.0.0.1:${port}`,
    async start() {
      run = start(redisProgram, [file, ...args], { cwd });
      await run.printed(/Ready to accept connections|Sentinel ID is/);
      inspector = new Redis({ host: '127.0.0.1', port, password, enableReadyCheck: false }).on('error', () => {});
      inspectors.push(inspector);
      await inspector.ping();
      return this;
    },
    async kill() {
      inspector.disconnect();
      run.child.kill('SIGKILL');
      await run.done;
    },
    freeze: () => run.child.kill('SIGSTOP'),
    thaw: () => run.child.kill('SIGCONT'),
    call: (...words) => inspector.call(...words),
  };
}

/** A running Redis, which ends with the test file. */
export async function startRedis(options) {
  return (await redisServer(options)).start();
}

/** Three running nodes that share the slots evenly. */
export async function startRedisCluster({ password } = {}) {
  const nodes = [];
  for (const [first, last] of [
    [0, 5460],
    [5461, 10922],
    [10923, 16383],
  ]) {
    const busPort = await freePort();
    const node = await startRedis({ password, config: `cluster-enabled yes\ncluster-port ${busPort}\n` });
    await node.call('cluster', 'addslotsrange', first, last);
    for (const other of nodes) await other.call('cluster', 'meet', node.host, node.port, busPort);
    nodes.push(node);
  }
  await clusterReady(nodes);
  return nodes;
}

export function clusterReady(nodes) {
  const isReady = async (node) => /cluster_state:ok/.test(await node.call('cluster', 'info'));
  return vi.waitUntil(async () => (await Promise.all(nodes.map(isReady))).every(Boolean), { timeout: 20_000 });
}

/** A running Sentinel that knows `master` by the name `main`. */
export function startSentinel(master) {
  return startRedis({ args: ['--sentinel'], config: `sentinel monitor main ${master.host} ${master.port} 1\n` });
}
