import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Redis } from 'amphi';
import { Queue, Worker } from 'bullmq';
import { describe, expect, test, vi } from 'vitest';
import { redisProgram, redisServer, startRedis } from '../support/redis.js';
import { component, outage } from './support.js';

const next = (client, event) => new Promise((resolve) => client.once(event, resolve));
const failure = (promise) => promise.catch(({ name, message, code }) => ({ name, message, code }));
const until = (check) => vi.waitUntil(check, { timeout: 20_000 });
const blocked = (server) => until(async () => /blocked_clients:1/.test(await server.call('info')));
const dropConnections = (server) => server.call('client', 'kill', 'skipme', 'yes');
const CLOSED = { name: 'Error', message: 'Connection is closed.' };

/** Each scenario gets a client and its server, and is followed by what plain ioredis gives. */
const SCENARIOS = {
  'a transaction commits, unless a watched key has changed': [
    async (client, server) => {
      await client.watch('n');
      const committed = await client.multi().incr('n').get('n').exec();
      await client.watch('n');
      await server.call('incr', 'n');
      return [committed.flat(), await client.multi().incr('n').exec(), await client.get('n')];
    },
    [[null, 1, null, '1'], null, '2'],
  ],
  'a transaction with a mistake is discarded': [
    async (client) => [(await failure(client.multi().incr('n').call('set').exec())).message, await client.get('n')],
    [expect.stringMatching(/^EXECABORT/), null],
  ],
  'a pipeline gives each result or error': [
    async (client) => {
      const results = await client.pipeline().set('word', 'text').incr('word').getBuffer('word').exec();
      return results.map(([error, value]) => error?.name ?? value);
    },
    ['OK', 'ReplyError', Buffer.from('text')],
  ],
  'a blocking command gets its item, or null in the end': [
    async (client, server) => {
      const waiting = client.blpop('list', 0);
      await blocked(server);
      await server.call('rpush', 'list', 'item');
      return [await waiting, await client.blpop('list', 0.05)];
    },
    [['list', 'item'], null],
  ],
  'disconnect() ends a blocking command, and the client until connect()': [
    async (client, server) => {
      const waiting = failure(client.blpop('list', 0));
      await blocked(server);
      client.disconnect();
      const errors = [await waiting, await failure(client.ping())];
      await client.connect();
      return [...errors, await client.ping()];
    },
    [CLOSED, CLOSED, 'PONG'],
  ],
  'quit() waits for replies, and ends the client': [
    async (client) => {
      const results = await Promise.all([client.incr('n'), client.quit(), next(client, 'end')]);
      return [...results.slice(0, 2), await failure(client.ping())];
    },
    [1, 'OK', CLOSED],
  ],
  'commands after disconnect(true) wait for the new connection': [
    async (client) => {
      await client.ping();
      client.disconnect(true);
      return Promise.all([client.incr('n'), client.incr('n')]);
    },
    [1, 2],
  ],
  'reconnectOnError can have a refused command sent again': [
    async (client, server) => {
      await server.call('set', 'n', 'text');
      const resending = client.duplicate({ reconnectOnError: () => 2 });
      resending.once('close', () => server.call('del', 'n'));
      return resending.incr('n').finally(() => resending.disconnect());
    },
    1,
  ],
  "a script's own error, or a login of the app's, is no outage": [
    async (client) => [
      (await failure(client.eval("return redis.error_reply('DENIED by quota')", 0))).name,
      (await failure(client.auth('nobody', 'wrong'))).name,
    ],
    ['ReplyError', 'ReplyError'],
  ],
  'a script is loaded again after a restart': [
    async (client, server) => {
      client.defineCommand('bump', { numberOfKeys: 1, lua: "return redis.call('incrby', KEYS[1], ARGV[1])" });
      const before = await client.bump('n', 2);
      await Promise.all([next(client, 'ready'), server.kill().then(() => server.start())]);
      return [before, await client.bump('n', 3)];
    },
    [2, 3],
  ],
  'subscriptions go on after a reconnect': [
    async (client, server) => {
      await Promise.all([client.subscribe('news'), client.psubscribe('n*')]);
      await Promise.all([next(client, 'ready'), server.call('client', 'kill', 'type', 'pubsub')]);
      await client.ping();
      const messages = Promise.all([once(client, 'message'), once(client, 'pmessage')]);
      await server.call('publish', 'news', 'back');
      return messages;
    },
    [
      ['news', 'back'],
      ['n*', 'news', 'back'],
    ],
  ],
  'the selected database outlasts a reconnect': [
    async (client, server) => {
      await client.select(3);
      await Promise.all([next(client, 'close'), dropConnections(server)]);
      await client.set('first', 1);
      await client.set('second', 1);
      return [(await server.call('info', 'keyspace')).match(/db\d+:keys=\d+/g), client.options.db];
    },
    [['db3:keys=2'], 0],
  ],
  'a lost connection is restored with no command, and the same events': [
    async (client, server) => {
      await client.ping();
      await nextTurn();
      const events = [];
      for (const name of ['close', 'reconnecting', 'connect', 'ready', 'end']) client.on(name, () => events.push(name));
      await Promise.all([next(client, 'ready'), dropConnections(server)]);
      return [...events];
    },
    ['close', 'reconnecting', 'connect', 'ready'],
  ],
  'connect() may follow a listener for "ready"': [
    async (client) => {
      await Promise.all([next(client, 'ready'), client.connect()]);
      return [client.status, (await failure(client.connect())).message];
    },
    ['ready', 'Redis is already connecting/connected'],
  ],
};

/** Runs the scenarios through amphi and through `Plain`, the same ioredis that amphi loads. */
export function paritySuite(Plain) {
  const CLIENTS = {
    amphi: (context, url) => component(context, Redis, url).default,
    ioredis(context, url, options = { lazyConnect: true }) {
      const client = new Plain(url, { maxRetriesPerRequest: null, ...options }).on('error', () => {});
      context.onTestFinished(() => client.disconnect());
      return client;
    },
  };

  describe.skipIf(!redisProgram).concurrent.for(Object.keys(CLIENTS))('through %s', (kind) => {
    for (const [title, [scenario, expected]] of Object.entries(SCENARIOS)) {
      test(title, async (context) => {
        const server = await startRedis();
        const client = CLIENTS[kind](context, server.url);
        expect(client).toBeInstanceOf(Plain);
        expect(await scenario(client, server)).toEqual(expected);
      });
    }

    test('a BullMQ Queue and Worker that are made while Redis is down work once it is up', async (context) => {
      const server = await redisServer();
      const connection = CLIENTS[kind](context, server.url, {});
      const queue = new Queue('mail', { connection }).on('error', () => {});
      const worker = new Worker('mail', async (job) => job.data.n * 2, { connection }).on('error', () => {});
      await next(connection, 'reconnecting');
      await next(connection, 'reconnecting');
      await server.start();
      const completed = new Promise((resolve) => worker.once('completed', (_, result) => resolve(result)));
      await queue.add('double', { n: 21 });
      expect(await completed).toBe(42);
      await Promise.all([worker.close(), queue.close()]);
    });
  });

  describe.skipIf(!redisProgram).concurrent('through amphi alone', () => {
    test('no acknowledged write is lost or doubled by lost connections and a crash', async (context) => {
      const server = await startRedis({ config: 'appendonly yes\nappendfsync always\n' });
      const client = CLIENTS.amphi(context, server.url);
      const acknowledged = [];
      let [count, writing] = [0, true];
      const write = async (send) => {
        while (writing) {
          const id = String(count++);
          await send(id).then(
            () => acknowledged.push(id),
            (error) => expect(error.code).toBe('STORE_DOWN'),
          );
        }
      };
      const writers = Promise.all([
        write((id) => client.rpush('log', id)),
        write((id) => client.multi().rpush('log', id).exec()),
        write((id) => client.pipeline().ping().rpush('log', id).exec()),
      ]);
      const progress = (from = acknowledged.length) => until(() => acknowledged.length > from + 30);
      for (const fault of [dropConnections, () => server.kill().then(() => server.start()), dropConnections]) {
        await progress();
        await fault(server);
      }
      await progress();
      writing = false;
      await writers;
      const stored = await server.call('lrange', 'log', 0, -1);
      expect(new Set(stored).size).toBe(stored.length);
      expect(acknowledged.filter((id) => !stored.includes(id))).toEqual([]);
    });

    test('the selected database outlasts an outage in which commands failed', async (context) => {
      const server = await startRedis();
      const client = CLIENTS.amphi(context, server.url);
      await client.select(3);
      await server.kill();
      await outage(client.set('lost', 1));
      await outage(client.set('lost', 1));
      await server.start();
      await client.set('key', 1);
      expect((await server.call('info', 'keyspace')).match(/db\d+:keys=\d+/g)).toEqual(['db3:keys=1']);
    });

    test('a password with unescaped signs that cannot be misread is taken', async (context) => {
      const server = await startRedis({ password: 'p@s\\s:w' });
      expect(await CLIENTS.amphi(context, server.url).ping()).toBe('PONG');
    });

    test('quit() during an outage ends the client', async (context) => {
      const client = CLIENTS.amphi(context, (await redisServer()).url);
      await outage(client.ping());
      expect(await client.quit()).toBe('OK');
      expect(await failure(client.ping())).toEqual(CLOSED);
    });
  });
}
