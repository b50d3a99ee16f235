import { bearer } from 'amphi/middleware';
import { expect, test } from 'vitest';
import { newApp, open } from '../routing/support.js';
import { coded } from '../support/run.js';

const guarded = (middleware) =>
  open(
    newApp()
      .use(middleware)
      .get('/', (c) => c.state.user ?? 'in')
      .cmd('go', () => 'in'),
  );
const sending = (web, authorization) => web.get('/', { headers: authorization ? { authorization } : {} });

test('a fixed token, or one of a list, lets a request in, and a command needs none', async () => {
  const web = await guarded(bearer(['old', 'new\n']));
  const headers = ['Bearer old', 'bearer  new', 'Bearer ol', 'Bearer old2', 'Basic old', 'Bearer', undefined];
  const statuses = await Promise.all(headers.map(async (each) => (await sending(web, each)).status));
  expect(statuses).toEqual([200, 200, 401, 401, 401, 401, 401]);
  expect((await web.cli('go')).stdout).toBe('in\n');
});

test('the 401 says how to authenticate, and whether a token was wrong', async () => {
  const web = await guarded(bearer('right'));
  expect(await sending(web)).toMatchObject({
    headers: { 'www-authenticate': 'Bearer' },
    json: { code: 'UNAUTHORIZED' },
  });
  expect((await sending(web, 'Bearer wrong')).headers['www-authenticate']).toBe('Bearer error="invalid_token"');
});

test('a function is awaited, and may keep whom it found', async () => {
  const web = await guarded(bearer(async (token, c) => Object.assign(c.state, { user: { k1: 'jan' }[token] }).user));
  expect([(await sending(web, 'Bearer k1')).text, (await sending(web, 'Bearer k2')).status]).toEqual(['jan', 401]);
});

test('a Fancy, which is always truthy, lets nobody in', async () => {
  expect((await sending(await guarded(bearer((_token, c) => c.query.ok)), 'Bearer x')).status).toBe(500);
});

test.each([[undefined], [''], [[]], [['a', undefined]]])('the token %j is refused when it is declared', (tokens) => {
  expect(() => bearer(tokens)).toThrow(coded('BAD_DECLARATION', /unset/));
});

test('it shows in OpenAPI', () => {
  const { paths, components } = newApp()
    .get('/', { use: bearer('x') }, () => 1)
    .openapi();
  expect(paths['/'].get).toMatchObject({ security: [{ bearer: [] }], responses: { 401: {} } });
  expect(components.securitySchemes).toEqual({ bearer: { type: 'http', scheme: 'bearer' } });
});
