import { App, Router } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';

const { root } = project({ 'package.json': '{"name":"<shop>"}' });
const linksIn = (html) => [...html.matchAll(/(?:src|href)="(\..*?)"/g)].map(([, link]) => link);

it.each([
  ['/docs', (app) => app.docs('/docs')],
  ['/docs/', (app) => app.docs('docs/')],
  ['/', (app) => app.docs('/')],
  ['/v1', (app) => app.set('prefix', '/v1').docs('/')],
  ['/v1/acme/docs', (app) => app.set('prefix', '/v1').group('/:tenant', (group) => group.docs('/docs'))],
  ['/api/docs', (app) => app.mount('/api', new Router().docs('/docs'))],
])('the page at %s finds its files', async (path, declare) => {
  const t = testApp(declare(new App({ root })));
  const html = await (await t.get(path)).text();
  const files = await Promise.all(linksIn(html).map((link) => t.head(new URL(link, `http://localhost${path}`).href)));
  expect(files.map(({ status, headers }) => `${status} ${headers.get('content-type').split(';')[0]}`)).toEqual([
    '200 text/css',
    '200 application/json',
    '200 text/javascript',
    '200 text/javascript',
  ]);
});

it("serves the app's document, which leaves out the page itself", async () => {
  const app = new App({ root }).docs('/docs').get('/later', () => 1);
  const document = await (await testApp(app).get('/docs/openapi.json')).json();
  expect([document, Object.keys(document.paths)]).toEqual([app.openapi(), ['/later']]);
});

it('its options cover the document too, and its name is that of the page', async () => {
  const app = new App({ root }).docs('/docs', { name: 'docs', guard: () => false });
  const t = testApp(app);
  const statuses = [(await t.get('/docs')).status, (await t.get('/docs/openapi.json')).status];
  expect([statuses, app.url('docs')]).toEqual([[403, 403], '/docs']);
});

it("the package's name and the path stay text", async () => {
  const { text } = await (await serve(new App({ root }).docs('/:any'))).get('/"><b>');
  expect(text).toContain('<title>&lt;shop&gt; API</title>');
  expect(text).not.toContain('<b>');
});

it("gives way to an app's own component named docs", () => {
  expect(new App({ root }).register('docs', () => 'manual').docs).toBe('manual');
});

it('refuses a handler in place of its options', () => {
  expect(() => new App({ root }).docs('/docs', () => {})).toThrow(/docs\(\) takes a path/);
});
