import path from 'node:path';
import openapiTypeScript, { astToString } from 'openapi-typescript';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { programOf } from '../support/typescript.js';
import { loadApplication } from './application.js';
import { addTwice } from './client.ts';

const { t } = await loadApplication();

test('a client that is generated from /docs/openapi.json type-checks', { timeout: 120_000 }, async () => {
  const types = astToString(await openapiTypeScript(await (await t.get('/docs/openapi.json')).json()));
  const [client, api] = ['client.ts', 'api.d.ts'].map((name) => path.join(import.meta.dirname, name));
  const program = programOf([client], new Map([[api, types]]));
  expect(ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), ts.createCompilerHost({}))).toBe('');
});

test('and gets the successes and the errors that its types say', async () => {
  const send = async (request) => {
    const { method, url, headers } = request;
    return t[method.toLowerCase()](url, { headers, body: (await request.text()) || undefined });
  };
  const { results } = await addTwice('http://localhost', send);
  expect(results).toEqual({ id: 1, names: ['Jan'], taken: 'EMAIL_TAKEN', keys: ['email'] });
});
