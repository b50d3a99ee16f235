import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { HttpError } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { eventually, plateau } from '../production/sockets.js';
import { newApp } from '../routing/support.js';
import { serve } from '../support/http.js';
import { deferred } from '../support/run.js';
import { connect, shout } from './client.js';

async function open(handler, { settings, route = {}, ...options } = {}) {
  const app = newApp(settings).ws('/', route, handler);
  const web = await serve(app);
  return { ...(await connect(web, '/', options)), errors: app.errors, web };
}

it('one generator is a command and a socket alike', async () => {
  const app = newApp().cmd('shout', shout).ws('/', shout);
  expect((await testApp(app).cli('shout', { stdin: 'a\nb\n' })).stdout).toBe('A\nB\n');
  expect(await (await connect(await serve(app), '/')).ask('a')).toBe('A');
});

describe('each message is one item', () => {
  it('of lines(), whatever it holds', async () => {
    const { ask } = await open(shout);
    const answers = [await ask('a\nb\r\n'), await ask(''), await ask('東京 é'), await ask(Buffer.from('é'))];
    expect(answers).toEqual(['A\nB\r\n', '', '東京 É', 'É']);
  });

  it('of the bytes', async () => {
    const { ask } = await open((c) => c.stdin);
    expect([await ask(Buffer.of(0, 255)), await ask('a')]).toEqual([Buffer.of(0, 255), Buffer.from('a')]);
  });

  it('of records(), where a bad one closes with 1008 and its cause', async () => {
    const { ask, ws, closed } = await open((c) => c.stdin.records({ schema: z.object({ n: z.int() }) }));
    expect(await ask('{\n"n": 1, "other": 2}')).toBe('{"n":1}');
    ws.send('{"n":"x"}');
    expect(await closed).toEqual([1008, expect.stringMatching(/line 2: n /)]);
  });

  it('of records(), where onInvalid skips a bad one', async () => {
    const { ask } = await open((c) => c.stdin.records({ onInvalid: (error, line) => c.echo(`${error.code} ${line}`) }));
    const answers = [await ask('{'), await ask('[{"a":1}]'), await ask('{"a":1}{"a":2}'), await ask('{"a":1}')];
    expect(answers).toEqual(['BAD_RECORD 1', 'BAD_RECORD 2', 'BAD_RECORD 3', '{"a":1}']);
  });
});

it('each item that is yielded, written or returned is one message', async () => {
  const items = ['text', { a: 1n }, Buffer.of(1), null];
  const expected = ['text', '{"a":"1"}', Buffer.of(1), 'null'];
  expect(await (await open(() => items.values())).rest()).toEqual(expected);
  const writing = async (c) => {
    const writer = c.start(200);
    for (const item of items) await writer.write(item);
    writer.end();
  };
  expect(await (await open(writing)).rest()).toEqual(expected);
  expect(await (await open(() => [1, 2])).rest()).toEqual(['[1,2]']);
});

describe('the close code', () => {
  const failAfterOne = (error) =>
    function* () {
      yield 'one';
      throw error;
    };

  it.each([
    ['the end of a generator', function* () {}, [1000, '']],
    ['a handler that returns nothing', () => {}, [1000, '']],
    ['a 4xx', () => Promise.reject(new HttpError(404, 'No such room')), [1008, 'No such room']],
    ['a 4xx that is sent', (c) => c.send(403), [1008, 'Forbidden']],
    ['a late 4xx', failAfterOne(new HttpError(409, 'é'.repeat(100))), [1008, 'é'.repeat(61)]],
  ])('after %s', async (_what, handler, expected) => {
    const { closed, errors } = await open(handler);
    expect([await closed, errors]).toEqual([expected, []]);
  });

  it.each([
    ['an error', () => Promise.reject(new Error('swordfish'))],
    ['a late error', failAfterOne(new Error('swordfish'))],
  ])('after %s is 1011, with the cause only in the log', async (_what, handler) => {
    const { closed, errors } = await open(handler);
    expect([await closed, errors]).toEqual([[1011, 'Internal Server Error'], [new Error('swordfish')]]);
  });

  it('after a message over bodyLimit is 1009', async () => {
    const { ask, ws, closed, errors } = await open(shout, { route: { bodyLimit: 4 } });
    expect(await ask('abcd')).toBe('ABCD');
    ws.send('abcde');
    expect([(await closed)[0], errors]).toEqual([1009, []]);
  });

  it.each([
    ['reads', shout],
    ['follows an event', (c) => c.events('news')],
    ['waits on its signal', (c) => once(c.signal, 'abort')],
  ])('at shutdown is 1001, where the handler %s', async (_what, handler) => {
    const { web, closed, errors } = await open(handler);
    await web.close();
    expect([(await closed)[0], errors]).toEqual([1001, []]);
  });
});

describe('when the client closes', () => {
  it('the handler still gets all that was sent, and then the end of its input', async () => {
    const done = deferred();
    const { ws } = await open(async function* (c) {
      let count = 0;
      for await (const line of c.stdin.lines()) {
        if (++count % 100 === 0) await new Promise(setImmediate);
        yield line.length;
      }
      done.resolve(count);
    });
    for (let count = 0; count < 3000; count++) ws.send('x'.repeat(100));
    ws.close();
    expect(await done.promise).toBe(3000);
  });

  it.each(['before', 'while'])('it gets them too when the connection ends %s it reads', async (when) => {
    const done = deferred();
    const { ws } = await open(async function* (c) {
      const closed = once(c.socket, 'close');
      const seen = [];
      if (when === 'before') await closed;
      for await (const line of c.stdin.lines()) {
        await closed;
        yield seen.push(line);
      }
      done.resolve(seen);
    });
    for (const line of 'abc') ws.send(line);
    ws.close();
    expect(await done.promise).toEqual(['a', 'b', 'c']);
  });

  it('a handler that never comes back from its last message is stopped', async () => {
    const ended = deferred();
    const { ws, ask } = await open(async function* (c) {
      c.defer(ended.resolve);
      for await (const topic of c.stdin.lines()) {
        yield 'subscribed';
        yield* c.events(topic);
      }
    });
    await ask('news');
    ws.close();
    await expect(ended.promise).resolves.toBeUndefined();
  });

  it("a generator's finally has the call's async context", async () => {
    const [storage, ended] = [new AsyncLocalStorage(), deferred()];
    async function* ticks() {
      try {
        for (;;) yield Buffer.alloc(64 * 1024);
      } finally {
        ended.resolve(storage.getStore());
      }
    }
    const { ws, next } = await open(ticks, { route: { use: (_c, inner) => storage.run('kept', inner) } });
    await next();
    ws.terminate();
    expect(await ended.promise).toBe('kept');
  });

  it('a handler that only sends is stopped, and its cleanup runs', async () => {
    const [ended, cleaned] = [deferred(), deferred()];
    const { ws, next, errors } = await open(async function* (c) {
      c.defer(cleaned.resolve);
      try {
        for (;;) yield 'tick';
      } finally {
        ended.resolve(c.signal.aborted);
      }
    });
    await next();
    ws.terminate();
    expect([await ended.promise, await cleaned.promise, errors]).toEqual([true, undefined, []]);
  });
});

describe('backpressure', () => {
  it('holds a generator back while the client does not read', async () => {
    let made = 0;
    const { ws } = await open(function* () {
      for (; ; made++) yield Buffer.alloc(64 * 1024);
    });
    ws.pause();
    const stalledAt = await plateau(() => made);
    expect(stalledAt).toBeLessThan(1000);
    ws.removeAllListeners('message').resume();
    await eventually(() => made > stalledAt);
    ws.terminate();
  });

  it('holds a client back while the handler does not read', async () => {
    const [reading, done] = [deferred(), deferred()];
    let socket;
    const { ws } = await open(async (c) => {
      socket = c.req.raw.socket;
      await reading.promise;
      let count = 0;
      for await (const _ of c.stdin) if (++count === 200) return done.resolve(count);
    });
    for (let count = 0; count < 200; count++) ws.send(Buffer.alloc(64 * 1024));
    expect(await plateau(() => socket.bytesRead)).toBeLessThan(1024 * 1024);
    reading.resolve();
    expect(await done.promise).toBe(200);
  });
});

describe('pings', () => {
  const settings = { idleTimeout: 300 };

  it.each([
    ['has vanished', (c) => once(c.signal, 'abort'), () => {}],
    [
      'sends but has stopped reading',
      (c) => c.stdin,
      (ws) => Array.from({ length: 400 }, () => ws.send(Buffer.alloc(65536))),
    ],
  ])('find a client that %s', async (_what, handler, act) => {
    const ended = deferred();
    const { ws } = await open((c) => c.defer(ended.resolve) && handler(c), { settings });
    ws.pause();
    act(ws);
    await expect(ended.promise).resolves.toBeUndefined();
  });

  it('keep a quiet client', async () => {
    const { ws, ask } = await open(shout, { settings: { idleTimeout: 600 } });
    for (let count = 0; count < 3; count++) await once(ws, 'ping');
    expect(await ask('a')).toBe('A');
  });
});

it('c.socket is the ws object, and a listener gets the messages that came before it', async () => {
  const arrived = deferred();
  const { ws, next, closed } = await open(async (c) => {
    await once(c.socket, 'ping');
    c.socket.on('message', (data) =>
      String(data) === 'bye' ? c.socket.close(4000, 'own') : c.socket.send(`got ${data}`),
    );
    await once(c.socket, 'close');
    arrived.resolve();
  });
  ws.send('early');
  ws.ping();
  expect(await next()).toBe('got early');
  ws.send('bye');
  expect(await closed).toEqual([4000, 'own']);
  await arrived.promise;
});
