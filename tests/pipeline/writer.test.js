import { once } from 'node:events';
import http from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { newApp, open, SURFACES } from './surfaces.js';

function deferred() {
  let resolve;
  const promise = new Promise((given) => {
    resolve = given;
  });
  return { promise, resolve };
}

const responseFrom = async ({ url }) => (await once(http.get(url, { agent: false }), 'response'))[0];

describe.each(SURFACES)('a writer on $surface', ({ declare, call, outcome }) => {
  test('writes text and bytes as they are, and anything else as a line of JSON', async () => {
    const app = declare(newApp(), async (c) => {
      const out = c.start(200);
      for (const piece of ['é', Buffer.from('b'), { n: 1 }]) await out.write(piece);
      out.end('last');
      return 'not part of the answer';
    });
    expect(await call(app)).toEqual({ outcome: outcome(200), text: 'éb{"n":1}\nlast' });
  });

  test('keeps the order of writes that nobody awaits, and may outlive its handler', async () => {
    const app = declare(newApp(), (c) => {
      const { write, end } = c.start(200);
      write('a');
      nextTurn().then(() => [write('b'), write('c'), end(), end(), write('too late')]);
    });
    expect((await call(app)).text).toBe('abc');
    expect(app.errors).toEqual([]);
  });

  test('that ends with no write still gives its status', async () => {
    expect(await call(declare(newApp(), (c) => c.start(404).end()))).toEqual({ outcome: outcome(404), text: '' });
  });

  test('gives way to an error that comes before the first write', async () => {
    const app = declare(newApp(), (c) => c.start(200) && Promise.reject(new Error('early')));
    expect((await call(app)).outcome).toBe(outcome(500));
  });

  test('leads nowhere after a send', async () => {
    const app = declare(newApp(), (c) => c.send('first').start(500).end('second'));
    expect(await call(app)).toEqual({ outcome: outcome(200), text: 'first' });
  });
});

describe('a writer over HTTP', () => {
  test('sends the head with the first write, so headers may be set until then', async () => {
    const received = deferred();
    const app = newApp().get('/', async (c) => {
      const out = c.start(202, { 'content-type': 'text/csv', 'x-early': 1 });
      await nextTurn();
      c.header('x-late', 2);
      await out.write('a');
      await received.promise;
      out.end('b');
    });
    const response = await responseFrom(await open(app));
    expect(response.statusCode).toBe(202);
    expect(response.headers).toMatchObject({
      'content-type': 'text/csv; charset=utf-8',
      'x-early': '1',
      'x-late': '2',
    });
    received.resolve();
    expect((await response.toArray()).join('')).toBe('ab');
  });

  test('stops an endless handler when the client leaves', async () => {
    const stopped = deferred();
    const app = newApp().get('/', async (c) => {
      const out = c.start(200);
      try {
        for (;;) await out.write('x'.repeat(10_000));
      } finally {
        stopped.resolve(c.signal.aborted);
      }
    });
    (await responseFrom(await open(app))).destroy();
    expect(await stopped.promise).toBe(true);
    expect(app.errors).toEqual([]);
  });

  test('cuts the connection when the handler throws after a write', async () => {
    const app = newApp().get('/', async (c) => {
      await c.start(200).write('half');
      throw new Error('midway');
    });
    await expect((await open(app)).get('/')).rejects.toMatchObject({ code: 'ECONNRESET' });
    expect(app.errors).toMatchObject([{ message: 'midway' }]);
  });

  test('answers HEAD with the head alone, even if it would never end', async () => {
    const app = newApp().get('/', async (c) => {
      const out = c.start(200, { 'x-a': 1 });
      for (;;) await out.write('tick');
    });
    expect(await (await open(app)).head('/')).toMatchObject({ status: 200, headers: { 'x-a': '1' }, text: '' });
  });
});
