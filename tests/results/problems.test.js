import { HttpError } from 'amphi';
import { expect, test } from 'vitest';
import { answer, appOver, printed } from './answer.js';
import { elements, textOf } from './parsers.js';

const BROWSER = { accept: 'text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8' };
const throwing = (error) => () => {
  throw error;
};

test('an HttpError is a problem document, or one line at a terminal', async () => {
  const handler = throwing(new HttpError(404, 'No such user'));
  const { status, headers, json, errors } = await answer(handler);
  expect([status, headers['content-type'], errors]).toEqual([404, 'application/problem+json', []]);
  expect(headers.vary).toBe('Accept');
  expect(json).toEqual({ title: 'Not Found', status: 404, detail: 'No such user', code: 'HTTP_404' });
  expect(await printed(handler)).toEqual({ stdout: '', stderr: 'No such user\n', code: 1 });
});

test('an HttpError brings its own code and headers', async () => {
  const error = new HttpError(503, 'Later', { code: 'BUSY', headers: { 'Retry-After': '5' } });
  expect(await answer(throwing(error))).toMatchObject({
    json: { status: 503, detail: 'Later', code: 'BUSY' },
    headers: { 'retry-after': '5' },
  });
});

test.each([{}, BROWSER])('invalid input names its key and never its value, for %j', async (headers) => {
  const { status, text } = await answer((c) => c.query.pin.asInt(), { path: '/?pin=hunter2', headers });
  expect([status, text.includes('pin'), text.includes('hunter2')]).toEqual([400, true, false]);
});

test('a browser gets a page, in which the detail and the errors are text', async () => {
  const errors = [{ key: 'a', validator: 'b', message: '<img src=x>' }];
  const error = new HttpError(422, '<script>1</script>', { errors });
  const { status, headers, text } = await answer(throwing(error), { headers: BROWSER });
  expect([status, headers['content-type']]).toEqual([422, 'text/html; charset=utf-8']);
  expect([...elements(text, 'p'), ...elements(text, 'li')].map(textOf)).toEqual(['<script>1</script>', '<img src=x>']);
});

test.each([new Error('a secret'), 'a secret', Object.assign(new Error('a secret'), { status: 404, code: 'X' })])(
  'any other error is a 500 with no detail, and its message in a command: %s',
  async (error) => {
    const { json, errors } = await answer(throwing(error));
    expect([json, errors]).toEqual([{ title: 'Internal Server Error', status: 500, code: 'INTERNAL' }, [error]]);
    expect((await answer(throwing(error), { headers: BROWSER })).text).not.toContain('secret');
    expect(await printed(throwing(error))).toEqual({ stdout: '', stderr: 'a secret\n', code: 1 });
  },
);

test('debug adds the message and the stack', async () => {
  const handler = throwing(new Error('why'));
  const app = () => appOver(undefined, { debug: true });
  const stack = expect.stringContaining('problems.test.js');
  expect((await answer(handler, { app: app() })).json).toMatchObject({ detail: 'why', stack });
  expect((await answer(handler, { app: app(), headers: BROWSER })).text).toEqual(stack);
  expect((await printed(handler, '', { app: app() })).stderr).toEqual(stack);
});

test('a failure drops what described the answer that it replaces, and keeps cookies', async () => {
  const { headers, json } = await answer((c) => {
    c.type('csv').cacheControl({ 'max-age': 60 }).cookie('a', '1').echo('half').etag('v1');
    throw new HttpError(409);
  });
  expect([json.status, headers['set-cookie'].length]).toEqual([409, 1]);
  expect([headers.etag, headers['cache-control']]).toEqual([undefined, undefined]);
});
