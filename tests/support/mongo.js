import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { MongoClient } from 'mongodb';
import { vi } from 'vitest';
import { afterEachFile } from './cleanup.js';
import { freePort, start } from './processes.js';
import { tempFolder } from './project.js';
import { needs } from './requirements.js';

/** The path of mongod, or undefined: `describe.skipIf(!mongoProgram)`. */
export const mongoProgram = needs('mongod');

const LEAN = ['--nounixsocket', '--wiredTigerCacheSizeGB=0.25', '--setParameter=diagnosticDataCollectionEnabled=false'];
const running = new Set();

// Before their folders are removed.
afterEachFile(() => Promise.all([...running].map((server) => server.kill())));

/**
 * A mongod on a free loopback port that is not running yet. It can be started, killed and started again with its data,
 * or frozen so that it keeps its connections and answers nothing. `command({ ping: 1 })` asks it directly.
 */
export async function mongoServer({ args = [] } = {}) {
  const port = await freePort();
  const address = `127.0.0.1:${port}`;
  const options = [`--port=${port}`, '--bind_ip=127.0.0.1', `--dbpath=${tempFolder()}`, ...LEAN, ...args];
  let run;
  let inspector;
  return {
    port,
    address,
    url: `mongodb://${address}/test`,
    async start() {
      run = start(mongoProgram, [...options, '--setParameter=enableTestCommands=1']);
      await run.printed(/Waiting for connections/);
      inspector = new MongoClient(`mongodb://${address}/?directConnection=true`, { serverSelectionTimeoutMS: 5000 });
      running.add(this);
      return this;
    },
    async kill() {
      running.delete(this);
      run.child.kill('SIGKILL');
      await Promise.all([run.done, inspector.close()]);
    },
    async freeze() {
      run.child.kill('SIGSTOP');
      // On a busy machine its threads go on for a while.
      await vi.waitUntil(() => /\) T /.test(readFileSync(`/proc/${run.child.pid}/stat`, 'utf8')), 10_000);
    },
    thaw: () => run.child.kill('SIGCONT'),
    command: (command) => inspector.db('admin').command(command),
    async openCursors() {
      return (await this.command({ serverStatus: 1 })).metrics.cursor.open.total;
    },
  };
}

/** A running mongod, which ends with the test file. */
export async function startMongo(options) {
  return (await mongoServer(options)).start();
}

const newDatabase = () => `test_${randomUUID().slice(0, 8)}`;
let shared;
afterEachFile(() => {
  shared = undefined;
});

/** The URL of a new, empty database, on a server that the test file shares. */
export async function mongoUrl() {
  shared ??= startMongo();
  return `mongodb://${(await shared).address}/${newDatabase()}`;
}

/** A running replica set that notices a lost primary within two seconds, where a default one takes ten. */
export async function startReplicaSet(size = 3) {
  const nodes = await Promise.all(Array.from({ length: size }, () => startMongo({ args: ['--replSet=rs'] })));
  const members = nodes.map(({ address }, _id) => ({ _id, host: address }));
  const settings = {
    electionTimeoutMillis: 1500,
    heartbeatIntervalMillis: 200,
    heartbeatTimeoutSecs: 2,
    catchUpTimeoutMillis: 500,
  };
  await nodes[0].command({ replSetInitiate: { _id: 'rs', members, settings } });
  const set = {
    nodes,
    /** The URL of a new, empty database. */
    url: () => `mongodb://${nodes.map(({ address }) => address)}/${newDatabase()}?replicaSet=rs`,
    /** Waits until one node is the primary and the others follow it, and gives that node. */
    primary: () =>
      vi.waitUntil(
        async () => {
          const roles = await Promise.all(nodes.map((node) => node.command({ hello: 1 })));
          const isSettled = roles.filter((role) => role.secondary).length === size - 1;
          return isSettled && nodes[roles.findIndex((role) => role.isWritablePrimary)];
        },
        { timeout: 40_000, interval: 100 },
      ),
    /** Hands the primary's place to another node. */
    async stepDown() {
      await (await set.primary()).command({ replSetStepDown: 11, secondaryCatchUpPeriodSecs: 10 });
      // The one that stepped down would otherwise stay out of the next elections.
      const primary = await set.primary();
      await Promise.all(nodes.filter((node) => node !== primary).map((node) => node.command({ replSetFreeze: 0 })));
    },
  };
  await set.primary();
  return set;
}
