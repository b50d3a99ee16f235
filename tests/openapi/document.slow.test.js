import path from 'node:path';
import { Validator } from '@seriousme/openapi-schema-validator';
import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import openapiTypeScript, { astToString } from 'openapi-typescript';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { SAMPLE } from '../builtins/sample.js';
import { program, project, repository, tempFolder } from '../support/project.js';
import { programOf } from '../support/typescript.js';

const root = tempFolder();
const nothing = () => {};

async function validated({ stdout, stderr }) {
  expect(stderr).toBe('');
  const validator = new Validator();
  expect(await validator.validate(JSON.parse(stdout))).toEqual({ valid: true });
  // It throws for a reference that leads nowhere.
  validator.resolveRefs();
  return JSON.parse(stdout);
}

const documentOf = async (declare, settings) =>
  validated(await testApp(declare(new App({ root, ...settings }))).cli('openapi'));

/** The compiler's complaints about `usage`, written against the types that are generated from the document. */
async function complaintsAbout(document, usage) {
  const file = path.join(root, 'client.mts');
  const text = `${astToString(await openapiTypeScript(document))}\n${usage}`;
  const compiled = programOf([file], new Map([[file, text]]), { types: [] });
  return ts.getPreEmitDiagnostics(compiled).map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, ' '));
}

describe('a generated client', () => {
  it('type-checks for a sample app', async () => {
    const document = await validated(await project(SAMPLE).cli('openapi'));
    expect(document.info).toEqual({ title: 'shop', version: '1.2.3', description: 'A small shop' });
    const usage = `type Item = paths['/items/{id}']['get']['responses'][200]['content']['application/json'];
      const item: Item = { id: 1, title: 'Pen', added: '2026-04-03' };
      const where: paths['/orders/{order}']['get']['parameters']['path'] = { order: 1 };
      // @ts-expect-error
      const query: paths['/items']['get']['parameters']['query'] = { sort: 'old' };`;
    expect(await complaintsAbout(document, usage)).toEqual([]);
  });

  it('type-checks for the application', async () => {
    const document = await validated(await program(path.join(repository, 'bin/app.js')).cli('openapi'));
    const usage = `type NewUser = paths['/users']['post']['requestBody']['content']['application/json'];
      type Listed = paths['/users']['get']['responses'][200]['content']['application/json'];
      const nameOf = (users: Listed): string => users[0].name;
      const name: NewUser['name'] = 'Jan';
      // @ts-expect-error
      const wrong: NewUser['name'] = 5;`;
    expect(await complaintsAbout(document, usage)).toEqual([]);
  });
});

describe('paths', () => {
  it.each([
    ['/', ['/']],
    ['/files/:name.:ext', ['/files/{name}.{ext}']],
    ['/search[/{id}[/{page}]]', ['/search', '/search/{id}', '/search/{id}/{page}']],
    ['/a/:b?', ['/a', '/a/{b}']],
    [['/repo/*/tree/**', ['owner', 'path']], ['/repo/{owner}/tree/{path}']],
    ['/café', ['/caf%C3%A9']],
    [/^\/year\/(\d+)/, []],
  ])('%s is %j', async (pattern, templates) => {
    const { paths } = await documentOf((app) => app.get(pattern, { name: 'one' }, nothing));
    expect(Object.keys(paths).sort()).toEqual(templates);
    for (const [template, { get }] of Object.entries(paths))
      expect((get.parameters ?? []).map(({ name }) => `{${name}}`)).toEqual(template.match(/\{\w+\}/g) ?? []);
    expect(new Set(Object.values(paths).map(({ get }) => get.operationId)).size).toBe(templates.length);
  });

  it.each([
    ['{x:int}', { type: 'integer' }],
    ['<x:float>', { type: 'number' }],
    ['{x:uuid}', { type: 'string', format: 'uuid' }],
    ['{x:a|b}', { type: 'string', enum: ['a', 'b'] }],
    ['{x:alpha}', { type: 'string', pattern: '^[A-Za-z]+$' }],
    ['{x:\\d{4}}', { type: 'string', pattern: '^(?:\\d{4})$' }],
  ])('%s has the schema %j', async (placeholder, schema) => {
    const { paths } = await documentOf((app) => app.get(`/${placeholder}`, nothing));
    expect(paths['/{x}'].get.parameters).toEqual([{ name: 'x', in: 'path', required: true, schema }]);
  });

  it('a route for one method goes before one for all, and commands are left out', async () => {
    const declare = (app) =>
      app
        .all('/a', { describe: 'Any' }, nothing)
        .put('/a', { describe: 'Put\n\nAt length' }, nothing)
        .connect('/b', nothing)
        .cmd('c', nothing);
    const { paths } = await documentOf(declare);
    expect([Object.keys(paths), paths['/a'].get.summary, paths['/a'].put.summary]).toEqual([['/a'], 'Any', 'Put']);
  });

  it('the base URL, the prefix and hosts are servers', async () => {
    const declare = (app) => app.get('/', { host: ':tenant.example.com' }, nothing);
    const { servers, paths } = await documentOf(declare, { baseUrl: 'https://example.com/', prefix: '/v1' });
    expect([servers[0].url, paths['/'].get.servers[0].url]).toEqual([
      'https://example.com/v1',
      'https://{tenant}.example.com/v1',
    ]);
  });
});

describe('schemas', () => {
  const input = z.object({ id: z.int().min(1), name: z.string(), since: z.date().optional() });

  it('fields are the query of a GET and the body of a PUT, less those in the path', async () => {
    const { paths } = await documentOf((app) => app.route(['GET', 'PUT'], '/:id', handler({ input }, nothing)));
    const { get, put } = paths['/{id}'];
    expect(get.parameters).toMatchObject([
      { name: 'id', in: 'path', schema: { type: 'integer', minimum: 1 } },
      { name: 'name', in: 'query', required: true },
      { name: 'since', in: 'query', required: false },
    ]);
    expect(put.requestBody.content['application/json'].schema).toEqual({
      type: 'object',
      required: ['name'],
      properties: { name: { type: 'string' }, since: { type: 'string', format: 'date-time' } },
    });
  });

  it('a file makes the body multipart', async () => {
    const { paths } = await documentOf((app) =>
      app.post('/', handler({ input: z.object({ photo: z.file() }) }, nothing)),
    );
    expect(Object.keys(paths['/'].post.requestBody.content)).toEqual(['multipart/form-data']);
  });

  it('named and recursive ones become components, and different ones never share a name', async () => {
    const tree = (leaf) => {
      const node = z.object({
        leaf,
        get children() {
          return z.array(node);
        },
      });
      return node;
    };
    const user = z.object({ role: z.string().default('guest') }).meta({ id: 'User' });
    const { paths, components } = await documentOf((app) =>
      app
        .post('/text', handler({ input: tree(z.string()) }, nothing))
        .post('/flags', handler({ input: z.object({ top: tree(z.boolean()) }) }, nothing))
        .post('/users', handler({ input: user, output: user }, nothing))
        .get('/users', handler({ output: z.array(user) }, nothing)),
    );
    const follow = ({ $ref }) => components.schemas[$ref.split('/').at(-1)];
    const body = (url) => paths[url].post.requestBody.content['application/json'].schema;
    const result = (method) => paths['/users'][method].responses[200].content['application/json'].schema;
    expect(follow(body('/text').properties.children.items).properties.leaf.type).toBe('string');
    expect(follow(body('/flags').properties.top).properties.leaf.type).toBe('boolean');
    expect([follow(body('/users')).required, follow(result('post')).required]).toEqual([undefined, ['role']]);
    expect(result('get').items).toEqual(result('post'));
  });

  it('each format of a route is a type of its result', async () => {
    const { paths } = await documentOf((app) =>
      app.get('/', { formats: ['json', 'csv'] }, handler({ output: z.array(input) }, nothing)),
    );
    expect(paths['/'].get.responses[200].content).toMatchObject({
      'application/json': { schema: { type: 'array' } },
      'text/csv': { schema: { type: 'string' } },
    });
  });
});

it('app.openapi() gives what the command prints, and a copy of its own each time', async () => {
  const app = new App({ root }).post('/', handler({ input: z.object({ a: z.string() }) }, nothing));
  app.openapi().paths['/'].post.requestBody.content['application/json'].schema.properties.a.type = 'changed';
  expect(app.openapi()).toEqual(JSON.parse((await testApp(app).cli('openapi')).stdout));
  expect(JSON.stringify(app.openapi())).not.toMatch(/changed/);
});

it('fails for a handler that is missing, and leaves no route out', async () => {
  expect(await testApp(new App({ root }).get('/', 'gone')).cli('openapi')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/"gone"/),
  });
});

it("paths that differ only in their placeholders' names are one path", async () => {
  const { paths } = await documentOf((app) => app.get('/u/{id:int}', nothing).delete('/u/:name', nothing));
  expect(Object.keys(paths)).toEqual(['/u/{id}']);
  expect(paths['/u/{id}'].get.parameters).toMatchObject([{ name: 'id', schema: { type: 'integer' } }]);
  expect(paths['/u/{id}'].delete.parameters).toMatchObject([{ name: 'id', schema: { type: 'string' } }]);
});
