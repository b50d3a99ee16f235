import { readFileSync } from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { testApp } from 'amphi/testing';
import { afterAll, describe, expect, it } from 'vitest';
import { project, repository } from '../support/project.js';

const readme = readFileSync(path.join(repository, 'README.md'), 'utf8');
const blocks = readme.split(/^## /m)[0].matchAll(/^```ts\r?\n\/\/ (\S+)\r?\n(.*?)^```/gms);
const { root } = project(Object.fromEntries([...blocks].map(([, name, code]) => [name, code])));

describe("the README's first example answers as", () => {
  const t = testApp(pathToFileURL(path.join(root, 'app.ts')), { modules: {} });
  const greeting = { hello: 'Jan' };
  afterAll(() => t.close());

  it('a route', async () => {
    expect(await (await t.get('/hello/Jan')).json()).toEqual(greeting);
  });

  it('a command', async () => {
    expect(await t.cli('hello Jan')).toEqual({ stdout: '{"hello":"Jan"}\n', stderr: '', code: 0 });
  });

  it('a tool', async () => {
    expect((await t.tool('hello', { name: 'Jan' })).structuredContent).toEqual(greeting);
  });

  it('a job', async () => {
    expect(await t.job('hello', { name: 'Jan' })).toEqual(greeting);
  });

  it('a socket', async () => {
    const socket = await t.ws('/live/Jan');
    expect(JSON.parse(await socket.receive())).toEqual(greeting);
  });
});
