import { Readable } from 'node:stream';
import { HttpError } from 'amphi';
import { describe, expect, it } from 'vitest';
import { serve } from '../support/http.js';
import { appIn, run } from '../support/run.js';

const throwing = (error) => () => {
  throw error;
};
const line = (text) => `${text}\n`;

/** A handler that succeeds: the status and body over HTTP, and stdout where that is not the body and a newline. */
const SUCCESSES = [
  ['an object', (c) => ({ hello: c.params.name }), 200, '{"hello":"Jan"}'],
  ['an array', () => [1, 'a'], 200, '[1,"a"]'],
  ['a number', () => 404, 200, '404'],
  ['false', () => false, 200, 'false'],
  ['null', () => null, 200, 'null'],
  ['a Set and a Map', () => [new Set([1]), new Map([['a', 1]])], 200, '[[1],{"a":1}]'],
  ['indented JSON', (c) => c.set('pretty').send({ a: 1 }), 200, '{\n  "a": 1\n}'],
  ['a string', () => 'Zoë', 200, 'Zoë'],
  ['a string that ends in a newline', () => 'text\n', 200, 'text\n', 'text\n'],
  ['an empty string', () => '', 200, ''],
  ['bytes', () => Buffer.from('raw'), 200, 'raw', 'raw'],
  ['a Node stream', () => Readable.from([Buffer.from('a'), Buffer.from('b')], { objectMode: false }), 200, 'ab', 'ab'],
  ['a web stream', () => new Blob(['ab']).stream(), 200, 'ab', 'ab'],
  [
    'a generator',
    function* () {
      yield { n: 1 };
      yield 'two';
    },
    200,
    '{"n":1}\ntwo\n',
    '{"n":1}\ntwo\n',
  ],
  [
    'an async generator',
    async function* () {
      yield 1;
    },
    200,
    '1\n',
    '1\n',
  ],
  ['an empty generator', function* () {}, 200, '', ''],
  ['undefined', () => {}, 204, '', ''],
  ['the context', (c) => c, 204, '', ''],
  ['a promise', async () => 'later', 200, 'later'],
  ['a Fancy', (c) => c.input.name, 200, 'Jan'],
  ['an option or a query', (c) => c.query.times.asInt() + c.input.times.asInt(), 200, '4'],
  ['a send with a status', (c) => c.send(201, { id: 1 }), 201, '{"id":1}'],
  ['two sends and a result', (c) => [c.send('first'), c.send('second')], 200, 'first'],
  [
    'a send through this',
    function () {
      this.send('sent');
    },
    200,
    'sent',
  ],
  ['echoes', (c) => c.echo('a', 1).echo('b'), 200, 'a1b', 'a1b'],
  ['an echo and a result', (c) => c.echo('a').send('b'), 200, 'ab'],
  ['a view', (c) => c.render('hi', { name: '<b>' }), 200, 'Hi &lt;b&gt;'],
  ['a redirect', (c) => c.redirect('/elsewhere'), 302, '', ''],
  ['jsonp with no callback', (c) => c.jsonp({ a: 1 }), 200, '{"a":1}'],
  [
    'headers, cookies and validators',
    (c) => {
      c.header('x-a', '1').cookie('b', '2').cacheControl('private');
      return [c.etag('v1'), c.lastModified(new Date(0)), c.req.header('x-absent') ?? null];
    },
    200,
    '[false,false,null]',
  ],
];

/** A handler that fails: the status and body over HTTP, then stderr and the exit code. */
const FAILURES = [
  ['a sent 400', (c) => c.send(400, 'Bad'), 400, /^Bad$/, 'Bad\n', 2],
  ['a sent 422', (c) => c.send(422, { why: 1 }), 422, /^\{"why":1\}$/, '{"why":1}\n', 2],
  ['a sent 403 with no body', (c) => c.send(403), 403, /^/, '403 Forbidden\n', 1],
  ['a result with status 503', (c) => c.status(503) && 'Down', 503, /^Down$/, 'Down\n', 1],
  ['an HttpError', throwing(new HttpError(404, 'No such user')), 404, /"detail":"No such user"/, 'No such user\n', 1],
  ['an HttpError of 422', throwing(new HttpError(422, 'Taken')), 422, /"detail":"Taken"/, 'Taken\n', 2],
  ['an HttpError of two lines', throwing(new HttpError(404, 'a\nb')), 404, /"detail":"a\\nb"/, 'a\\nb\n', 1],
  ['invalid input', (c) => c.input.name.asInt(), 400, /"key":"name"/, 'name must be a whole number\n', 2],
  ['an interrupt', (c) => c.interrupt(409, {}, 'Busy'), 409, /^Busy$/, 'Busy\n', 1],
  ['any other error', throwing(new Error('secret')), 500, /^(?!.*secret)/, 'secret\n', 1],
  ['a thrown string', throwing('secret'), 500, /^(?!.*secret)/, 'secret\n', 1],
  ['an error that would drive the terminal', throwing(new Error('a\x1b[2J')), 500, /INTERNAL/, 'a\\x1b[2J\n', 1],
];

async function onBoth(handler) {
  const app = appIn({ 'views/hi.eta': 'Hi <%= it.name %>' })
    .on('error', () => {})
    .get('/hello/:name', handler)
    .cmd('hello <name> --times <times>', handler);
  const web = await serve(app);
  return [await web.get('/hello/Jan?times=2'), await run(app, 'hello Jan --times 2')];
}

describe('one handler answers a request and a command', () => {
  for (const [name, handler, status, body, stdout = line(body)] of SUCCESSES) {
    it(`with ${name}`, async () => {
      const [response, command] = await onBoth(handler);
      expect([response.status, response.text]).toEqual([status, body]);
      expect(command).toEqual({ stdout, stderr: '', code: 0 });
    });
  }

  it.each(FAILURES)('with %s', async (_, handler, status, body, stderr, code) => {
    const [response, command] = await onBoth(handler);
    expect([response.status, response.text]).toEqual([status, expect.stringMatching(body)]);
    expect(command).toEqual({ stdout: '', stderr, code });
  });

  it('and can tell which it is', async () => {
    const [response, command] = await onBoth((c) => [c.surface, Object.keys(c.req.headers).length > 0]);
    expect([response.text, command.stdout]).toEqual(['["http",true]', '["cli",false]\n']);
  });
});
