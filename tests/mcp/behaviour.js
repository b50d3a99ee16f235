import { expect, test } from 'vitest';
import { textOf } from './support.js';

/** What the official client sees of sample-app.js, on any transport. It checks each result against its listed schema. */
export function toolBehaviour({ era, surface, client: getClient, cancels = true }) {
  const call = async (name, input = {}, options = {}) => {
    const client = await getClient();
    await client.listTools();
    return client.callTool({ name, arguments: input }, options);
  };
  const events = async () => (await call('events')).structuredContent.events;
  const wrapped = (value) => (era === '2026-07-28' ? value : { result: value });
  const user = (id) => ({ id, joined: '1970-01-01T00:00:00.000Z' });

  test('the tools are listed with their schemas and hints, and commands are not', async () => {
    const client = await getClient();
    const { tools } = await client.listTools();
    expect(client.getNegotiatedProtocolVersion()).toBe(era);
    expect(tools.map(({ name }) => name)).not.toContain('private');
    expect(tools[0]).toMatchObject({
      name: 'show_user',
      description: 'Show a user',
      inputSchema: { type: 'object', properties: { id: { type: 'integer' } }, required: ['id'] },
      outputSchema: { type: 'object', required: ['id', 'joined'] },
      annotations: { readOnlyHint: true, destructiveHint: false, idempotentHint: true },
    });
    await expect(call('private')).rejects.toMatchObject({ code: -32602 });
  });

  test('a result is data and text, cut to the output schema', async () => {
    const result = await call('show_user', { id: 7 });
    expect([result.structuredContent, JSON.parse(textOf(result))]).toEqual([user(7), user(7)]);
    expect((await call('who')).structuredContent).toEqual({ surface, via: 'tool' });
    expect((await call('picture')).content).toEqual([{ type: 'image', data: 'AQID', mimeType: 'image/png' }]);
  });

  test('a result that is not an object fits its listed schema', async () => {
    const results = await Promise.all(['list', 'count', 'maybe', 'trees'].map((name) => call(name)));
    const trees = [{ name: 'a', children: [{ name: 'b', children: [] }] }];
    expect(results.map((each) => each.structuredContent)).toEqual([[user(1)], 7, user(1), trees].map(wrapped));
  });

  test('errors are results, and an unexpected one is masked and reported once', async () => {
    const results = [await call('show_user', { id: 'x' }), await call('missing'), await call('boom')];
    expect(results.map((each) => [each.isError, textOf(each)])).toEqual([
      [true, 'INVALID_INPUT: id must be a whole number'],
      [true, 'NO_USER: No such user'],
      [true, 'INTERNAL: Internal Server Error'],
    ]);
    expect(await events()).toEqual(['tool: swordfish']);
  });

  test("the guard of a tool's group holds", async () => {
    expect(textOf(await call('wipe'))).toMatch(/^FORBIDDEN/);
    expect(textOf(await call('wipe', { key: 'k' }))).toBe('wiped');
  });

  test('progress is reported, and cancelling aborts c.signal', async () => {
    const controller = new AbortController();
    const updates = [];
    const onprogress = (update) => updates.push(update) === 2 && controller.abort();
    await expect(call('wait', {}, { signal: controller.signal, onprogress })).rejects.toThrow();
    expect(updates).toEqual([1, 3].map((progress) => ({ progress, total: 3, message: 'Waiting' })));
    // A stateless server hears of a 2025 client's cancellation only when that client closes the request.
    if (!cancels) await (await getClient()).close();
    await expect.poll(events).toEqual(['aborted']);
  });
}
