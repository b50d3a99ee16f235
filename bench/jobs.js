// Jobs through amphi, with a schema, beside plain BullMQ with the same retries and pruning. Each turn has a new Redis.
import assert from 'node:assert/strict';
import { parseArgs } from 'node:util';
import { needs, timed } from './support/processes.js';
import { startRedis } from './support/redis.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({
  options: { rounds: { type: 'string', default: '9' }, jobs: { type: 'string', default: '15000' } },
});
needs('redis-server');

async function measure(name, concurrency) {
  const redis = await startRedis();
  try {
    const { stdout } = timed(process.execPath, [`programs/${name}-jobs.js`, redis.url, flags.jobs, concurrency]);
    const result = JSON.parse(stdout);
    assert.equal(result.sum, (result.total * (result.total + 1)) / 2, `${name} did not run each job once`);
    return result;
  } finally {
    await redis.stop();
  }
}

const rows = [];
for (const concurrency of ['1', '20']) {
  const turns = await takeTurns(['amphi', 'bullmq'], Number(flags.rounds), (name) => measure(name, concurrency));
  for (const step of ['enqueued', 'worked']) {
    const [own, plain] = [turns.amphi, turns.bullmq].map((each) => each.map((turn) => turn[step]));
    rows.push([`${step}, ${concurrency} at a time`, whole(median(own)), whole(median(plain)), ratio(own, plain)]);
  }
}
printTable('Jobs a second', ['Jobs', 'amphi', 'BullMQ', 'amphi to BullMQ'], rows);
