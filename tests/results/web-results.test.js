import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { Router } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { answer, printed } from './answer.js';

describe('a Blob', () => {
  const blob = () => new Blob(['a,b\n'], { type: 'text/csv' });

  test('is answered with its bytes and its type, on both surfaces', async () => {
    expect(await answer(blob)).toMatchObject({ status: 200, headers: { 'content-type': 'text/csv' }, text: 'a,b\n' });
    expect(await printed(blob)).toEqual({ stdout: 'a,b\n', stderr: '', code: 0 });
  });

  test('keeps the status and type that it is sent with', async () => {
    const { status, headers } = await answer((c) => c.send(201, blob(), { type: 'text/tab-separated-values' }));
    expect([status, headers['content-type']]).toEqual([201, 'text/tab-separated-values']);
  });
});

describe('a Response', () => {
  const created = () => new Response('made', { status: 201, headers: { 'x-from': 'response', 'set-cookie': 'b=2' } });

  test('overrules what was set before it, and adds to the cookies', async () => {
    const before = (c) => c.status(404).header('x-from', 'before').header('set-cookie', 'a=1');
    const expected = { status: 201, headers: { 'x-from': 'response', 'set-cookie': ['a=1', 'b=2'] } };
    expect(await answer(created, { route: { before } })).toMatchObject(expected);
  });

  test('can be changed by an after, which sees its status', async () => {
    const after = (c) => c.header('x-from', `after ${c.res.status}`).status(202);
    const expected = { status: 202, headers: { 'x-from': 'after 201' }, text: 'made' };
    expect(await answer(created, { route: { after } })).toMatchObject(expected);
  });

  test('leaves nothing behind when middleware replaces it', async () => {
    const { status, headers, text } = await answer(created, { route: { use: (_c, next) => next() && 'other' } });
    expect([status, headers['x-from'], text]).toEqual([200, undefined, 'other']);
  });

  test('can be assigned to c.res.body', async () => {
    const after = (c) => Object.assign(c.res, { body: created() });
    expect(await answer(() => 'first', { route: { after } })).toMatchObject({ status: 201, text: 'made' });
  });
});

test.each([
  ['a web stream', (stream) => stream],
  ['a Response', (stream) => new Response(stream)],
])('%s that is never read is cancelled', async (_, wrap) => {
  const cancel = vi.fn();
  const route = { after: (c) => c.etag('v1') };
  const { status } = await answer(() => wrap(new ReadableStream({ cancel })), {
    route,
    headers: { 'if-none-match': '"v1"' },
  });
  expect(status).toBe(304);
  await vi.waitFor(() => expect(cancel).toHaveBeenCalledOnce());
});

test.each([
  ['a Node stream', () => Readable.from(['whole'])],
  ['a web stream', () => new Blob(['whole']).stream()],
])('%s that dispatch() gives is left open for its caller', async (_, handler) => {
  const router = new Router().get('/', handler);
  expect(await text(await router.dispatch(router.match('GET', '/')))).toBe('whole');
});
