import { randomUUID } from 'node:crypto';
import path from 'node:path';
import { MongoClient } from 'mongodb';
import { afterAll } from 'vitest';
import { freePort, start } from './processes.js';
import { tempFolder } from './project.js';
import { findProgram } from './requirements.js';

const mongod = findProgram('mongod');
const standIn = path.join(import.meta.dirname, 'mongo-server/main.js');
const borrowed = [];

afterAll(async () => {
  for (const url of borrowed) {
    const client = new MongoClient(url);
    await client.db().dropDatabase();
    await client.close();
  }
});

/**
 * A server of the test's own on a free loopback port, not running yet: mongod if that is on the PATH, else the stand-in.
 * It can be started, killed and started again (empty), or frozen so that it keeps its connections and answers nothing.
 */
export async function mongoServer({ useStandIn = !mongod } = {}) {
  const port = await freePort();
  let run;
  return {
    port,
    url: `mongodb://127.0.0.1:${port}/test`,
    async start() {
      run = useStandIn
        ? start(process.execPath, [standIn, String(port)])
        : start(mongod, ['--port', String(port), '--bind_ip', '127.0.0.1', '--dbpath', tempFolder()]);
      await run.printed(/Waiting for connections/);
      return this;
    },
    async kill() {
      run.child.kill('SIGKILL');
      await run.done;
    },
    freeze: () => run.child.kill('SIGSTOP'),
    thaw: () => run.child.kill('SIGCONT'),
  };
}

let shared;

/** The URL of a new, empty database that lasts until the test file ends: at MONGO_URL, or else on a `mongoServer`. */
export async function mongoUrl() {
  const given = process.env.MONGO_URL;
  if (!given) shared ??= mongoServer().then((server) => server.start());
  const [, server, query = ''] = /^(\w+(?:\+srv)?:\/\/[^/?]+)[^?]*(\?.*)?$/.exec(given || (await shared).url);
  const url = `${server}/amphi_test_${randomUUID().slice(0, 8)}${query}`;
  if (given) borrowed.push(url);
  return url;
}
