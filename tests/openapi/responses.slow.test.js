import { Validator } from '@seriousme/openapi-schema-validator';
import { App, HttpError, handler, Router } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { project } from '../support/project.js';
import { conformance } from './conformance.js';

const { root } = project({ 'views/page.eta': '<p>A page</p>' });
const nothing = () => {};
const user = z.object({ name: z.string(), home: z.object({ city: z.string() }) });
const JAN = { name: 'Jan', home: { city: 'Oslo' } };
const TOKEN = { type: 'http', scheme: 'bearer' };

async function documentOf(declare, settings) {
  const document = declare(new App({ root, ...settings })).openapi();
  const validator = new Validator();
  expect(await validator.validate(structuredClone(document))).toEqual({ valid: true });
  validator.resolveRefs();
  return document;
}

function* users() {
  yield JAN;
}

describe('the success that is described is the one that is sent', () => {
  const [JSON_TYPE, NDJSON, EVENTS] = ['application/json', 'application/x-ndjson', 'text/event-stream'];
  class Feed {
    async *invoke() {
      yield JAN;
    }
  }
  const lines = handler({ output: z.string() }, function* () {
    yield 'text';
  });

  it.each([
    ['data', [handler({ output: user }, () => JAN)], 200, [JSON_TYPE]],
    ['a status', [handler({ status: 201, output: user }, () => JAN)], 201, [JSON_TYPE]],
    ['no content', [handler({ status: 204 }, nothing)], 204, []],
    ['a redirect', [handler({ status: 303 }, (c) => c.redirect('/', 303))], 303, []],
    ['text', [handler({ output: z.string() }, () => 'text')], 200, ['text/plain']],
    ['a date', [handler({ output: z.date() }, () => new Date())], 200, [JSON_TYPE]],
    ['a generator of a list', [handler({ output: user.array() }, users)], 200, [NDJSON, EVENTS]],
    ['a generator of an item', [handler({ output: user }, users)], 200, [NDJSON, EVENTS]],
    [
      'a generator with formats',
      [{ formats: ['json', 'csv'] }, handler({ output: user }, users)],
      200,
      [JSON_TYPE, 'text/csv'],
    ],
    ['a list as NDJSON', [{ formats: ['ndjson'] }, handler({ output: user.array() }, () => [JAN])], 200, [NDJSON]],
    ['text as JSON', [{ formats: ['json'] }, handler({ output: z.string() }, () => 'text')], 200, [JSON_TYPE]],
    ['a view', [{ view: 'page' }, handler({ output: user }, () => JAN)], 200, ['text/html']],
    ['a view as the handler', ['@page'], 200, ['text/html']],
    [
      'a view or data',
      [{ view: 'page', formats: ['html', 'json'] }, handler({ output: user }, () => JAN)],
      200,
      ['text/html', JSON_TYPE],
    ],
    ['a forward', ['export'], 202, ['text/csv']],
  ])('for %s', async (_, stack, status, types) => {
    const exported = handler({ status: 202 }, () => [JAN]);
    const app = new App({ root }).post('/', ...stack).get('/export', { name: 'export', formats: ['csv'] }, exported);
    const document = await documentOf(() => app);
    const { responses } = document.paths['/'].post;
    expect(Object.keys(responses).filter((each) => each < 400)).toEqual([`${status}`]);
    expect(Object.keys(responses[status].content ?? {})).toEqual(types);
    for (const accept of types.length > 0 ? types : ['*/*']) {
      const response = await testApp(app).post('/', { headers: { accept } });
      const type = response.headers.get('content-type');
      const answer = { method: 'POST', path: '/', status: response.status, type, text: await response.text() };
      expect([response.status, conformance(document)(answer)]).toEqual([status, undefined]);
      if (types.length > 0) expect(type).toContain(accept);
    }
  });

  it.each([
    ['of text', lines, ['text/plain', EVENTS]],
    ['with no schema', users, [NDJSON, 'text/plain', EVENTS]],
    ['that is a method', Feed, [NDJSON, 'text/plain', EVENTS]],
  ])('for a generator %s', async (_, fn, types) => {
    const { paths } = await documentOf((app) => app.get('/', fn));
    expect(Object.keys(paths['/'].get.responses[200].content)).toEqual(types);
  });

  it('for redirect()', async () => {
    const { paths } = await documentOf((app) => app.redirect('/old/:id', '/new/:id', 301).redirect('/v1', '/v2', 308));
    expect([Object.keys(paths['/old/{id}']), Object.keys(paths['/v1']).length]).toEqual([['get'], 5]);
    expect(paths['/old/{id}'].get.responses[301]).toEqual({
      description: 'Moved Permanently',
      headers: { Location: { schema: { type: 'string' } } },
    });
  });
});

describe('other fields of a result', () => {
  const output = z.object({ user: user.meta({ id: 'User' }), all: z.array(z.strictObject({ id: z.int() })) });
  const declare = (app) => app.get('/', handler({ output }, nothing));
  const claims = (document) => JSON.stringify(document).split('"additionalProperties":false').length - 1;

  it('are ruled out only with exactOutput', async () => {
    const off = [await documentOf(declare), await documentOf(declare, { exactOutput: 'a setting of its own' })];
    expect([...off, await documentOf(declare, { exactOutput: true })].map(claims)).toEqual([0, 0, 4]);
  });

  it('a strict input stays strict', async () => {
    const input = z.strictObject({ id: z.int() });
    expect(claims(await documentOf((app) => app.post('/', handler({ input }, nothing))))).toBeGreaterThan(0);
  });
});

describe('errors', () => {
  const refusal = z.object({ reasons: z.array(z.string()) }).describe('It was refused');
  const create = handler(
    { input: z.object({ name: z.string() }), errors: { 409: 'Taken', 422: refusal } },
    ({ data, send }) => {
      if (data.name === 'taken') throw new HttpError(409, 'Taken');
      return send(422, data.name === 'wrong' ? { reasons: 5 } : { reasons: ['No'] });
    },
  );
  const app = new App({ root }).post('/', { formats: ['json'] }, create);
  const check = async (name, headers) => {
    const response = await testApp(app).post('/', { json: { name }, headers });
    const { status } = response;
    const answer = { method: 'POST', path: '/', status, type: response.headers.get('content-type') };
    return [status, conformance(app.openapi())({ ...answer, text: await response.text() })];
  };

  it('are listed with their descriptions', async () => {
    const { responses } = (await documentOf(() => app)).paths['/'].post;
    expect(Object.keys(responses)).toEqual(['200', '400', '406', '409', '422', 'default']);
    expect([responses[409].description, responses[422].description]).toEqual(['Taken', 'It was refused']);
  });

  it('have the bodies that are sent', async () => {
    expect([await check(5), await check('a', { accept: 'text/csv' }), await check('taken'), await check('a')]).toEqual(
      [400, 406, 409, 422].map((status) => [status, undefined]),
    );
    expect(await check('wrong')).toEqual([422, 'data/reasons must be array']);
  });
});

describe('middleware', () => {
  const saying = (openapi) => Object.assign((_c, next) => next(), { openapi });
  const auth = saying({ security: { token: TOKEN }, errors: { 401: 'No token' } });

  it('describes each route that it covers, however it is attached', async () => {
    const { paths, components } = await documentOf((app) =>
      app
        .annotation('signedIn', () => auth)
        .get('/open', nothing)
        .get('/use', { use: auth, name: 'private' }, nothing)
        .get('/guard', { guard: [auth] }, nothing)
        .get('/object', { use: { handle: nothing, openapi: auth.openapi } }, nothing)
        .get('/annotation', { signedIn: true }, nothing)
        .get('/forward', 'private')
        .group('/group', (group) => group.get('/', nothing).use(auth))
        .mount('/router', new Router().use(auth).get('/', nothing)),
    );
    const { '/open': open, ...covered } = paths;
    expect([open.get.security, open.get.responses[401], Object.keys(covered).length]).toEqual([
      undefined,
      undefined,
      7,
    ]);
    for (const { get } of Object.values(covered))
      expect([get.security, get.responses[401].description]).toEqual([[{ token: [] }], 'No token']);
    expect(components.securitySchemes).toEqual({ token: TOKEN });
  });

  it('several are all required, and different schemes never share a name', async () => {
    const key = { type: 'apiKey', in: 'header', name: 'X-Key' };
    const other = saying({ security: { token: key }, errors: { 401: 'No key' } });
    const { paths, components } = await documentOf((app) => app.use(auth).get('/', { use: other }, nothing));
    expect(paths['/'].get).toMatchObject({
      security: [{ token: [], token2: [] }],
      responses: { 401: { description: 'No token\n\nNo key' } },
    });
    expect(components.securitySchemes).toEqual({ token: TOKEN, token2: key });
  });
});

describe('tags, hidden and deprecated', () => {
  it('tags add up from groups, the route and the handler', async () => {
    const old = handler({ tags: ['Old', 'Users'], deprecated: true }, nothing);
    const { paths } = await documentOf((app) =>
      app
        .group({ tags: ['Users'] }, (group) => group.get('/a', { tags: ['Admin'] }, old))
        .get('/b', nothing)
        .get('/c', { hidden: true }, 'never-loaded'),
    );
    expect(paths['/a'].get).toMatchObject({ tags: ['Users', 'Admin', 'Old'], deprecated: true });
    expect([Object.keys(paths), Object.keys(paths['/b'].get)]).toEqual([['/a', '/b'], ['responses']]);
  });

  it("an app's annotations of those names keep their meaning", async () => {
    const { paths } = await documentOf((app) =>
      app
        .annotation('tags', nothing)
        .annotation('hidden', nothing)
        .get('/', { tags: ['cache'], hidden: true }, nothing),
    );
    expect(Object.keys(paths['/'].get)).toEqual(['responses']);
  });
});

it('a schema whose converter throws stands for any value', async () => {
  const fail = () => {
    throw new Error('Cannot be converted');
  };
  const odd = {
    '~standard': { version: 1, validate: (value) => ({ value }), jsonSchema: { input: fail, output: fail } },
  };
  const { paths } = await documentOf((app) =>
    app.post('/', handler({ input: odd, output: odd, errors: { 422: odd } }, nothing)),
  );
  const { requestBody, responses } = paths['/'].post;
  for (const { content } of [requestBody, responses[200], responses[422]])
    expect(content['application/json']).toEqual({ schema: {} });
});

it("named captures are the route's own wildcards, not its group's", async () => {
  const { paths } = await documentOf((app) => app.group('/t/*', (group) => group.get(['/files/*', ['name']], nothing)));
  expect(Object.keys(paths)).toEqual(['/t/{0}/files/{name}']);
});
