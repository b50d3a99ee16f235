import { expect, test } from 'vitest';
import { connect, ERAS, overHttp } from '../mcp/support.js';
import { serve } from '../support/http.js';
import { loadApplication } from './application.js';

const { app, t } = await loadApplication({ API_TOKEN: 'right' });
const headers = { authorization: 'Bearer right' };

test('the token covers the API and the tools, but not the pages or commands', async () => {
  for (const url of ['/users', '/users/1', '/users/export', '/mcp']) expect((await t.get(url)).status).toBe(401);
  expect((await t.post('/users/import', { headers: { authorization: 'Bearer wrong' } })).status).toBe(401);
  expect((await t.get('/users', { headers })).status).toBe(200);
  for (const url of ['/hello/Jan', '/directory', '/docs/openapi.json']) expect((await t.get(url)).status).toBe(200);
  expect((await t.cli('ls user')).code).toBe(0);
});

test('responses have the safe headers and a request id, errors too', async () => {
  const web = await serve(app);
  for (const url of ['/hello/Jan', '/hello/J', '/users', '/assets/style.css', '/assets/gone.css', '/nowhere']) {
    const expected = { 'x-content-type-options': 'nosniff', 'x-request-id': expect.any(String) };
    expect((await web.get(url)).headers, url).toMatchObject(expected);
  }
});

test.each(ERAS)('a client of %s can list and show users, and change nothing', async (era) => {
  await t.cli('add user Jan jan@example.com');
  const client = await connect(overHttp((await serve(app)).port, { headers }), era);
  const { tools } = await client.listTools();
  expect(tools.map(({ name, annotations }) => [name, annotations.readOnlyHint])).toEqual([
    ['list_users', true],
    ['show_user', true],
  ]);
  const call = (name, input) => client.callTool({ name, arguments: input });
  expect((await call('list_users', { pattern: 'j*' })).content[0].text).toContain('jan@example.com');
  expect((await call('show_user', { id: 1 })).structuredContent).toMatchObject({ id: 1, name: 'Jan' });
  expect(await call('show_user', { id: 2 })).toMatchObject({ isError: true });
});
