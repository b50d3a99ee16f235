import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { answer, appOver, printed } from './answer.js';

const JSON_TYPE = 'application/json; charset=utf-8';
const TEXT = 'text/plain; charset=utf-8';
const NDJSON = 'application/x-ndjson; charset=utf-8';
const BYTES = 'application/octet-stream';

async function* each(...items) {
  yield* items;
}

describe('what a handler returns is the answer, on both surfaces', () => {
  test.each([
    ['an object', () => ({ a: 'é' }), JSON_TYPE, '{"a":"é"}'],
    ['an array', () => [1, null], JSON_TYPE, '[1,null]'],
    ['a number that looks like a status', () => 404, JSON_TYPE, '404'],
    ['zero', () => 0, JSON_TYPE, '0'],
    ['false', () => false, JSON_TYPE, 'false'],
    ['null', () => null, JSON_TYPE, 'null'],
    ['a Set', () => new Set([1, 2]), JSON_TYPE, '[1,2]'],
    ['a Map', () => new Map([['a', new Set([1])]]), JSON_TYPE, '{"a":[1]}'],
    ['a BigInt inside', () => ({ n: 2n ** 64n }), JSON_TYPE, '{"n":"18446744073709551616"}'],
    ['a promise', async () => ({ late: true }), JSON_TYPE, '{"late":true}'],
    ['a function', () => () => ['called'], JSON_TYPE, '["called"]'],
    ['a string', () => '<b>é</b>', TEXT, '<b>é</b>'],
    ['an empty string', () => '', TEXT, ''],
  ])('%s', async (_, handler, type, text) => {
    const response = await answer(handler);
    expect(response).toMatchObject({ status: 200, text, headers: { 'content-type': type } });
    expect(response.headers['content-length']).toBe(String(Buffer.byteLength(text)));
    expect(await printed(handler)).toEqual({ stdout: `${text}\n`, stderr: '', code: 0 });
  });

  test.each([
    ['a Buffer', () => Buffer.from('ab'), BYTES, 'ab'],
    ['a view of part of a buffer', () => new Uint8Array([96, 97, 98, 99]).subarray(1, 3), BYTES, 'ab'],
    ['an ArrayBuffer', () => new Uint8Array([97, 98]).buffer, BYTES, 'ab'],
    ['a Node stream of bytes', () => Readable.from([Buffer.from('a'), Buffer.from('b')]), BYTES, 'ab'],
    ['a Node stream of text', () => Readable.from(['a', 'b']), TEXT, 'ab'],
    ['a Blob', () => new Blob(['ab'], { type: 'x/y' }), 'x/y', 'ab'],
    ['a web stream', () => new Blob(['a', 'b']).stream(), BYTES, 'ab'],
    ['a generator of bytes', () => each(Buffer.from('a'), Buffer.from('b')), BYTES, 'ab'],
    ['a generator of text', () => each('a', 'b'), TEXT, 'a\nb\n'],
    ['a generator of records', () => each({ a: 1 }, [2], null), NDJSON, '{"a":1}\n[2]\nnull\n'],
    ['an iterator', () => new Set([1, 2]).values(), NDJSON, '1\n2\n'],
    ['an async iterable', () => ({ [Symbol.asyncIterator]: () => each({ a: 1 }) }), NDJSON, '{"a":1}\n'],
    ['an empty generator', () => each(), NDJSON, ''],
    ['a web Response', () => new Response('ab', { headers: { 'content-type': 'x/y' } }), 'x/y', 'ab'],
  ])('%s', async (_, handler, type, text) => {
    expect(await answer(handler)).toMatchObject({ status: 200, text, headers: { 'content-type': type } });
    expect(await printed(handler)).toEqual({ stdout: text, stderr: '', code: 0 });
  });

  test.each([
    ['undefined', () => {}],
    ['the context', (c) => c.header('x-a', '1')],
  ])('%s is 204, or no output', async (_, handler) => {
    const { status, headers } = await answer(handler);
    expect([status, headers['content-type'], headers['content-length']]).toEqual([204, undefined, undefined]);
    expect(await printed(handler)).toEqual({ stdout: '', stderr: '', code: 0 });
  });

  test('pretty indents JSON', async () => {
    const options = () => ({ app: appOver(undefined, { pretty: true }) });
    expect((await answer(() => ({ a: 1 }), options())).text).toBe('{\n  "a": 1\n}');
    expect((await printed(() => ({ a: 1 }), '', options())).stdout).toBe('{\n  "a": 1\n}\n');
  });

  test('HEAD has the headers of GET and no body', async () => {
    const response = await answer(() => ({ a: 1 }), { method: 'HEAD' });
    expect(response).toMatchObject({ text: '', headers: { 'content-length': '7', 'content-type': JSON_TYPE } });
  });

  test('data that cannot be JSON is a 500', async () => {
    const loop = {};
    loop.self = loop;
    expect((await answer(() => loop)).status).toBe(500);
  });

  test.each([
    [400, 2],
    [422, 2],
    [404, 1],
    [503, 1],
  ])('the body of status %i goes to stderr, with exit code %i', async (status, code) => {
    const handler = (c) => c.send(status, 'no');
    expect(await answer(handler)).toMatchObject({ status, text: 'no' });
    expect(await printed(handler)).toEqual({ stdout: '', stderr: 'no\n', code });
  });
});

describe('send', () => {
  test.each([
    ['a status', (c) => c.send(202), 202, undefined, ''],
    ['a status and a body', (c) => c.send(201, { a: 1 }), 201, JSON_TYPE, '{"a":1}'],
    ['a status and a number', (c) => c.send(200, 7), 200, JSON_TYPE, '7'],
    ['a body', (c) => c.send('a'), 200, TEXT, 'a'],
    ['null', (c) => c.send(null), 200, JSON_TYPE, 'null'],
    ['a body and a short type', (c) => c.send('<b>', { type: 'html' }), 200, 'text/html; charset=utf-8', '<b>'],
    ['an extension as the type', (c) => c.send(Buffer.from('a'), { type: 'png' }), 200, 'image/png', 'a'],
    ['all three', (c) => c.send(201, [1], { type: 'x/y+json' }), 201, 'x/y+json; charset=utf-8', '[1]'],
    ['text that is JSON already', (c) => c.send('{"a":1}', { type: 'json' }), 200, JSON_TYPE, '{"a":1}'],
    ['a Fancy', (c) => c.send(c.query), 200, JSON_TYPE, '{}'],
    ['a status that was set before', (c) => c.status(201).send('a'), 201, TEXT, 'a'],
  ])('takes %s', async (_, handler, status, type, text) => {
    const response = await answer(handler);
    expect([response.status, response.headers['content-type'], response.text]).toEqual([status, type, text]);
  });

  test('the first wins, over later ones and the result, and the function goes on', async () => {
    const response = await answer((c) => {
      c.send(201, 'first').send(500, 'second', { type: 'html' }).redirect('/x').header('x-went-on', 'yes');
      return 'third';
    });
    expect(response).toMatchObject({ status: 201, text: 'first', headers: { 'content-type': TEXT } });
    expect([response.headers['x-went-on'], response.headers.location]).toEqual(['yes', undefined]);
  });

  test.each([
    ['utf-8', 'utf-8', 'c3a9'],
    ['UTF-16LE', 'utf-16le', 'e900'],
    ['latin1', 'iso-8859-1', 'e9'],
    ['ISO-8859-1', 'iso-8859-1', 'e9'],
  ])('the bytes are really in %s', async (charset, label, hex) => {
    const handlers = [(c) => c.send('é', { charset }), (c) => c.send('é', { type: `text/plain; charset=${charset}` })];
    for (const handler of [...handlers, (c) => c.send(Buffer.from(hex, 'hex'), { charset })]) {
      const { headers, bytes } = await answer(handler);
      expect([headers['content-type'], bytes.toString('hex')]).toEqual([`text/plain; charset=${label}`, hex]);
    }
  });

  test('a charset holds for data and for streams', async () => {
    expect((await answer((c) => c.send(['é'], { charset: 'latin1' }))).bytes.toString('latin1')).toBe('["é"]');
    expect((await answer((c) => c.send(each('é'), { charset: 'utf-16le' }))).bytes.toString('utf16le')).toBe('é\n');
  });

  test.each([
    ['another charset', (c) => c.send('a', { charset: 'koi8-r' }), 'BAD_CHARSET', /koi8-r/],
    ['text that Latin-1 lacks', (c) => c.send('€', { charset: 'latin1' }), 'BAD_CHARSET', /U\+20AC/],
    ['an unknown type', (c) => c.send('a', { type: 'jsno' }), 'UNKNOWN_FORMAT', /jsno/],
    ['a number that is no status', (c) => c.send(42), 'BAD_ARGUMENT', /42 is not a status/],
    ['a promise', (c) => c.send(Promise.resolve(1)), 'ASYNC_NOT_ALLOWED', /await/],
    ['a promise to write', (c) => c.start(200).write(Promise.resolve(1)), 'ASYNC_NOT_ALLOWED', /write/],
    [
      'a promise as an item',
      function* () {
        yield Promise.resolve(1);
      },
      'ASYNC_NOT_ALLOWED',
      /generator/,
    ],
  ])('refuses %s', async (_, handler, code, message) => {
    const { status, errors } = await answer(handler);
    expect([status, errors]).toMatchObject([500, [{ code, message: expect.stringMatching(message) }]]);
  });
});

test('c.res can be read and changed until the head is written', async () => {
  const after = ({ res }) => {
    res.headers['X-Was'] = `${res.status} ${res.body}`;
    res.status = 202;
    res.body = { changed: true };
  };
  const response = await answer((c) => c.send(201, 'a'), { route: { after } });
  expect(response).toMatchObject({ status: 202, text: '{"changed":true}', headers: { 'x-was': '201 a' } });
});

test('echo adds text to the body or to stdout, before the result', async () => {
  const handler = (c) => {
    c.echo('a', 1, 2n, null, true).echo(new Date(0), { b: [1] }, Buffer.from('é'), c.query.none.asStr(' '));
    return 'end';
  };
  const text = 'a12true1970-01-01T00:00:00.000Z{"b":[1]}é end';
  expect(await answer(handler)).toMatchObject({ status: 200, text, headers: { 'content-type': TEXT } });
  expect((await printed(handler)).stdout).toBe(`${text}\n`);
});

describe('jsonp', () => {
  const value = { text: '</script>\u2028' };
  const ask = (query) => answer((c) => c.jsonp(value), { path: `/?${query}` });

  test.each(['done', 'app.$handlers._1'])('calls %s with the value', async (name) => {
    const { text, headers } = await ask(`callback=${name}`);
    const echo = (given) => given;
    expect(new Function('done', 'app', `return ${text}`)(echo, { $handlers: { _1: echo } })).toEqual(value);
    expect(text).not.toMatch(/[<\u2028]/);
    expect(headers['content-type']).toBe('text/javascript; charset=utf-8');
    expect(headers['x-content-type-options']).toBe('nosniff');
  });

  test.each(['', 'callback='])('is JSON for "?%s"', async (query) => {
    expect(await ask(query)).toMatchObject({ json: value, headers: { 'content-type': JSON_TYPE } });
  });

  test.each(['=a(1)', '=1a', '=a..b', '=a.', '=a[0]', '=a%0A', '[a]=b'])('refuses callback%s', async (rest) => {
    expect(await ask(`callback${rest}`)).toMatchObject({ status: 400, json: { code: 'BAD_CALLBACK' } });
  });
});

describe('debug', () => {
  const debugging = () => ({ app: appOver(undefined, { debug: true }) });
  const pairsOf = async (handler) => JSON.parse((await answer(handler, debugging())).headers['x-debug']);
  const handler = (c) => c.debug('who', { name: 'Zoë\n東京' }).debug('n', 1);

  test('adds pairs to X-Debug in ASCII, or writes to stderr', async () => {
    expect((await answer(handler, debugging())).headers['x-debug']).toMatch(/^[ -~]+$/);
    expect(await pairsOf(handler)).toEqual([
      ['who', { name: 'Zoë\n東京' }],
      ['n', 1],
    ]);
    expect(await printed(handler, '', debugging())).toMatchObject({
      stdout: '',
      stderr: expect.stringMatching(/^who: .*\nn: 1\n$/),
    });
  });

  test('does nothing without the setting', async () => {
    expect((await answer(handler)).headers['x-debug']).toBeUndefined();
    expect((await printed(handler)).stderr).toBe('');
  });

  test('stays bounded, and JSON, whatever it is given', async () => {
    const loop = {};
    loop.self = loop;
    const pairs = await pairsOf((c) => {
      c.debug('loop', loop).debug('none').debug('error', new Error('why'));
      for (let count = 0; count < 100; count++) c.debug('long', 'x'.repeat(100_000));
    });
    expect(pairs.slice(0, 3)).toEqual([
      ['loop', expect.stringContaining('Circular')],
      ['none', null],
      ['error', 'why'],
    ]);
    expect(JSON.stringify(pairs).length).toBeLessThan(4096);
    expect(pairs.at(-1)).toEqual(['…', 'more was left out']);
  });
});

test('a handler tells its surface, and does not break by changing it', async () => {
  const handler = (c) => {
    c.header('x-a', '1').cookie('a', 'b').cacheControl('no-store');
    const { method, path, url, headers } = c.req;
    return [
      c.surface,
      c.req.header('X-Who') ?? null,
      c.etag('a'),
      c.surface === 'http' ? [method, path, url] : headers,
    ];
  };
  const { json } = await answer(handler, { path: '/?a=1', headers: { 'x-who': 'Jan' } });
  expect(json).toEqual(['http', 'Jan', false, ['GET', '/', '/?a=1']]);
  expect((await printed(handler)).stdout).toBe('["cli",null,false,{}]\n');
});

test('a Fancy that a generator yields gives its data', async () => {
  const echo = function* (c) {
    yield c.query.word;
    yield c.query.word.minlen(1);
  };
  expect((await answer(echo, { path: '/?word=hi' })).text).toBe('hi\nhi\n');
});

test("a generator's answer varies by Accept, which can ask for events", async () => {
  expect((await answer(() => [1].values())).headers.vary).toBe('Accept');
});

test.each([
  ['no-store', 'no-store'],
  ['public, max-age=60', undefined],
])('after Cache-Control: %s, an error has %s', async (set, kept) => {
  const { headers } = await answer((c) => c.cacheControl(set).notFound());
  expect(headers['cache-control']).toBe(kept);
});
