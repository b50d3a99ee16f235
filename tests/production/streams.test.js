import { PassThrough, Readable } from 'node:stream';
import { App } from 'amphi';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { connect, eventually, gate, head, plateau, statusesIn } from './sockets.js';

const PIECE = 'x'.repeat(64 * 1024);

async function serving(handler, settings) {
  const errors = [];
  const app = new App(settings).on('error', (error) => errors.push(error.message));
  return { errors, ...(await serve(app.get('/', handler).get('/ok', () => 'ok'))) };
}

async function* yielding(...items) {
  for (const item of items) {
    if (item instanceof Error) throw item;
    yield item;
  }
}

/** Endless results of each kind, which count their pieces in `state` and note their end. */
const ENDLESS = {
  'a generator': function* (state) {
    try {
      for (; ; state.made++) yield PIECE;
    } finally {
      state.ended++;
    }
  },
  'an async generator': async function* (state) {
    yield* ENDLESS['a generator'](state);
  },
  'a Node stream': (state) =>
    new Readable({
      read() {
        state.made++;
        this.push(PIECE);
      },
    }).on('close', () => state.ended++),
  'a web stream': (state) =>
    new ReadableStream({
      pull(controller) {
        state.made++;
        controller.enqueue(Buffer.from(PIECE));
      },
      cancel: () => void state.ended++,
    }),
  'a web Response': (state) => new Response(ENDLESS['a web stream'](state)),
  'a writer': async (state, c) => {
    const writer = c.start(200);
    for (const piece of ENDLESS['a generator'](state)) await writer.write(piece);
  },
};

test.each([
  ['strings are lines of text', () => yielding('a', 'b\n', ''), 'text/plain', 'a\nb\n\n'],
  ['other items are NDJSON', () => yielding({ a: 1 }, 2, null), 'application/x-ndjson', '{"a":1}\n2\nnull\n'],
  ['bytes go as they are', () => yielding(Buffer.from('a'), Uint8Array.of(98)), 'application/octet-stream', 'ab'],
  ['the text of a Node stream goes as it is', () => Readable.from(['a', 'b']), 'text/plain', 'ab'],
  ['the objects of a Node stream are NDJSON', () => Readable.from([{ a: 1 }]), 'application/x-ndjson', '{"a":1}\n'],
  ['a format writes the items', (c) => c.send(yielding({ a: 1 }), { type: 'csv' }), 'text/csv', 'a\r\n1\r\n'],
  ['no items are an empty JSON array', (c) => c.send(yielding(), { type: 'json' }), 'application/json', '[]\n'],
])('in a stream, %s', async (_, handler, type, text) => {
  const answer = await (await serving(handler)).get('/');
  expect([answer.headers['content-type'].split(';')[0], answer.text]).toEqual([type, text]);
});

test('a Response without a body is given no type', async () => {
  const { status, headers } = await (await serving(() => Response.redirect('http://test/next', 303))).get('/');
  expect([status, headers.location, headers['content-type']]).toEqual([303, 'http://test/next', undefined]);
});

test('an item reaches the client while the generator waits for the next', async () => {
  const more = gate();
  const { port } = await serving(async function* () {
    yield* ['one', 'two'];
    await more;
  });
  const wire = await connect(port, head('GET /'));
  await wire.until(/two/);
  expect(wire.received).not.toMatch(/0\r\n\r\n$/);
  more.open();
});

describe.each(Object.keys(ENDLESS))('%s', (kind) => {
  const endless = async (settings) => {
    const state = { made: 0, ended: 0 };
    return { state, ...(await serving((c) => ENDLESS[kind](state, c), settings)) };
  };

  test('waits for a slow reader, goes on with it, and is ended when it leaves', async () => {
    const { state, port, errors } = await endless();
    const { socket } = await connect(port, head('GET /'));
    socket.pause().removeAllListeners('data');
    const held = await plateau(() => state.made);
    expect(held * PIECE.length).toBeLessThan(32 * 2 ** 20);
    socket.resume();
    await eventually(() => state.made > held + 100);
    socket.destroy();
    await eventually(() => state.ended);
    expect([state.ended, errors]).toEqual([1, []]);
  });

  test('is ended when its reader stalls for idleTimeout', async () => {
    const { state, port, errors } = await endless({ idleTimeout: 200 });
    (await connect(port, head('GET /'))).socket.pause();
    await eventually(() => state.ended);
    expect(errors).toEqual([]);
  });

  test('is ended at once for HEAD', async () => {
    const web = await endless();
    expect(await web.head('/')).toMatchObject({ status: 200, text: '' });
    await eventually(() => web.state.ended);
    expect(web.state.made).toBeLessThan(20);
  });
});

test('a stream that is waiting its turn in a pipeline is ended when the client leaves', async () => {
  const state = { made: 0, ended: 0 };
  const { port } = await serving(() => ENDLESS['a generator'](state));
  const { socket } = await connect(port, head('GET /').repeat(3));
  await eventually(() => state.made > 10);
  socket.destroy();
  await eventually(() => state.ended === 3);
});

test('a silent Node stream is destroyed when the client leaves', async () => {
  const source = new PassThrough();
  const { port, errors } = await serving(() => source);
  source.write('first');
  const wire = await connect(port, head('GET /'));
  await wire.until(/first/);
  wire.socket.destroy();
  await eventually(() => source.closed);
  expect(errors).toEqual([]);
});

describe('a source that throws', () => {
  const broken = new Error('broken');

  test('before its first item gives a clean 500', async () => {
    const web = await serving(() => yielding(broken));
    expect((await web.get('/')).json).toMatchObject({ status: 500 });
    expect(web.errors).toEqual(['broken']);
  });

  test.each([
    ['generator', (source) => source],
    ['Node stream', (source) => Readable.from(source, { highWaterMark: 0 })],
    ['web stream', (source) => ReadableStream.from(source)],
  ])('after the head has the socket cut, and is reported once: a %s', async (_, wrap) => {
    const fail = gate();
    const web = await serving(() =>
      wrap(
        (async function* () {
          yield 'first';
          throw await fail;
        })(),
      ),
    );
    const wire = await connect(web.port, head('GET /'));
    await wire.until(/first/);
    fail.open(broken);
    expect(await wire.closed).not.toMatch(/0\r\n\r\n$/);
    expect([(await web.get('/ok')).text, web.errors]).toEqual(['ok', ['broken']]);
  });

  test('after the head resets an HTTP/1.0 connection, where a close would look like the end', async () => {
    const fail = gate();
    const { port } = await serving(async function* () {
      yield 'first';
      throw await fail;
    });
    const wire = await connect(port, 'GET / HTTP/1.0\r\n\r\n');
    await wire.until(/first/);
    fail.open(broken);
    await wire.closed;
    expect(wire.error?.code).toBe('ECONNRESET');
  });

  test('while waiting its turn in a pipeline spares the answer before it', async () => {
    const failed = gate();
    const app = new App().on('error', failed.open).get('/bad', () => yielding('first', broken));
    const { port } = await serve(app.get('/slow', () => failed.then(() => 'whole')));
    const text = await (await connect(port, head('GET /slow') + head('GET /bad'))).closed;
    expect(text).toContain('whole');
    expect(text).not.toMatch(/0\r\n\r\n$/);
  });

  test('after the client has left is still reported', async () => {
    const { port, errors } = await serving(async function* (c) {
      yield 'first';
      await new Promise((resolve) => c.signal.addEventListener('abort', resolve));
      throw broken;
    });
    const wire = await connect(port, head('GET /'));
    await wire.until(/first/);
    wire.socket.destroy();
    await eventually(() => errors.length);
    expect(errors).toEqual(['broken']);
  });
});

describe('a stream with a Content-Length', () => {
  const promising = (length) => serving((c) => c.header('content-length', length).send(Readable.from(['ab', 'é'])));

  test('keeps its connection when the length is right', async () => {
    const { port } = await promising(4);
    const wire = await connect(port, head('GET /') + head('GET /ok', { connection: 'close' }));
    expect(statusesIn(await wire.closed)).toEqual([200, 200]);
  });

  test('loses it when echoed text comes first', async () => {
    const web = await serving((c) => {
      c.echo('x');
      return c.header('content-length', 2).send(Readable.from(['ab']));
    });
    expect((await web.get('/')).text).toBe('xab');
  });

  test.each([
    [3, 'longer'],
    [5, 'shorter'],
  ])('of %i is cut, and reported as %s', async (length, how) => {
    const web = await promising(length);
    await expect(web.get('/')).rejects.toMatchObject({ code: 'ECONNRESET' });
    expect(web.errors).toEqual([expect.stringContaining(how)]);
  });
});
