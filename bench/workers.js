// A route that counts in Redis, served by one worker and by two. Nothing is pinned but wrk, which shares its core.
import assert from 'node:assert/strict';
import os from 'node:os';
import { parseArgs } from 'node:util';
import { ask, load } from './support/load.js';
import { needs, startServer } from './support/processes.js';
import { startRedis } from './support/redis.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '9' } } });
needs('wrk', 'taskset', 'redis-server');

const redis = await startRedis();

const servers = {};
try {
  const options = { cores: `0-${os.availableParallelism() - 1}`, extraEnv: { REDIS_URL: redis.url } };
  for (const count of ['1', '2']) {
    servers[count] = await startServer(['servers/redis.js', 'serve', '--port', '0', '--workers', count], options);
    assert.deepEqual(await (await ask(servers[count].url, { path: `/views/${count}` })).json(), { views: 1 });
    load(`${servers[count].url}/views/Jan`, { seconds: 3 });
  }
  const turns = await takeTurns(['1', '2'], Number(flags.rounds), (count) => load(`${servers[count].url}/views/Jan`));
  const of = (count, figure) => turns[count].map((turn) => turn[figure]);
  printTable(
    'A route that counts in Redis',
    ['Workers', 'Requests a second', 'To one worker', 'p99 ms'],
    ['1', '2'].map((count) => [
      count,
      whole(median(of(count, 'rate'))),
      ratio(of(count, 'rate'), of('1', 'rate')),
      median(of(count, 'p99')).toFixed(1),
    ]),
  );
} finally {
  await Promise.all(Object.values(servers).map((server) => server.stop()));
  await redis.stop();
}
