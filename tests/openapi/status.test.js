import { App, HttpError, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';

const root = tempFolder();
const statusOf = async (...handlers) => (await testApp(new App({ root }).post('/', ...handlers)).post('/')).status;
const creating = (fn) => handler({ status: 201 }, fn);

describe("a handler's status", () => {
  it.each([
    ['a result', () => ({ id: 1 })],
    ['a promise', async () => ({ id: 1 })],
    ['no result', () => {}],
    ['c.send() with no status', (c) => c.send({ id: 1 })],
    [
      'a generator',
      function* () {
        yield 1;
      },
    ],
  ])('is set for %s', async (_, fn) => expect(await statusOf(creating(fn))).toBe(201));

  it.each([
    [200, 'c.status()', (c) => c.status(200).send('known')],
    [202, 'c.send()', (c) => c.send(202, 'later')],
    [302, 'a redirect', (c) => c.redirect('/')],
    [200, 'a Response', () => new Response('known')],
    [409, 'an error', () => Promise.reject(new HttpError(409))],
    [
      202,
      'a status that a generator sets',
      function* (c) {
        c.status(202);
        yield 1;
      },
    ],
  ])('gives way to the %i of %s', async (status, _, fn) => expect(await statusOf(creating(fn))).toBe(status));

  it('is not set for invalid input', async () => {
    expect(await statusOf(handler({ status: 201, input: z.object({ a: z.int() }) }, () => 1))).toBe(400);
  });

  it('is that of the outer handler, and of the last of several', async () => {
    const inner = creating(async () => 1);
    expect(await statusOf(handler({ status: 202 }, async (c) => [await inner(c)]))).toBe(202);
    expect(
      await statusOf(
        inner,
        handler({ status: 202 }, () => 2),
      ),
    ).toBe(202);
    expect(await statusOf((c) => inner(c.status(422)))).toBe(422);
  });

  it("replaces a fallback's 404", async () => {
    const app = new App({ root }).fallback(handler({ status: 200 }, () => 'page'));
    expect((await testApp(app).get('/anything')).status).toBe(200);
  });

  it('of 204 drops the body of a response, but a command prints it', async () => {
    const remove = handler({ status: 204 }, () => ({ id: 1 }));
    const t = testApp(new App({ root }).delete('/', remove).cmd('rm', remove));
    const response = await t.delete('/');
    expect([response.status, await response.text()]).toEqual([204, '']);
    expect(await t.cli('rm')).toMatchObject({ code: 0, stdout: '{"id":1}\n' });
  });
});

it.each([
  [{ status: 404 }, /status must be a number from 200 to 399/],
  [{ status: '201' }, /status must be a number/],
  [{ errors: { 200: 'Fine' } }, /errors must be/],
  [{ errors: { 404: 5 } }, /errors must be/],
  [{ errors: [404] }, /errors must be/],
  [{ tags: 'Users' }, /tags must be an array/],
  [{ deprecated: 'yes' }, /deprecated must be true or false/],
  [{ tag: [] }, /not "tag"/],
])('the definition %j is refused', (definition, message) => {
  expect(() => handler(definition, () => {})).toThrow(message);
});

it('describes a handler whose output is void as the 204 that it answers with', async () => {
  const app = new App().delete(
    '/',
    handler({ output: z.void() }, () => {}),
  );
  expect((await app.fetch(new Request('http://localhost', { method: 'DELETE' }))).status).toBe(204);
  expect(Object.keys(app.openapi().paths['/'].delete.responses)).toEqual(['204', 'default']);
});
