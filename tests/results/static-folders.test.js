import { renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { App } from 'amphi';
import { expect, it, onTestFinished, vi } from 'vitest';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';

const { root } = project({
  'public/index.html': 'home',
  'public/guide/index.html': 'guide',
  'public/café/index.html': 'café',
  'public/..2026_01_01/app.css': 'mounted',
  'secret.txt': 'secret',
});
const link = (target, name) => symlinkSync(target, path.join(root, 'public', name));
link('..2026_01_01', '..data');
link('..data/app.css', 'app.css');
link('../secret.txt', 'out.txt');

const site = () =>
  serve(
    new App({ root })
      .static('/')
      .static('/assets')
      .get('/file/:name', (c) => c.file(c.params.name)),
  );

it.each([
  ['/guide', '/guide/'],
  ['/guide?page=2', '/guide/?page=2'],
  ['/assets', '/assets/'],
  ['/caf%C3%A9', '/caf%C3%A9/'],
])('%s redirects to the folder, so that its relative links work', async (asked, location) => {
  const web = await site();
  expect(await web.get(asked)).toMatchObject({ status: 301, headers: { location } });
  expect((await web.get(location)).status).toBe(200);
});

it('the redirect never leads to another host', async () => {
  const { headers } = await (await site()).get('//guide');
  expect(headers.location ?? '/guide/').toBe('/guide/');
});

it('the root, an index.html by name, and c.file do not redirect', async () => {
  const web = await site();
  const texts = await Promise.all(
    ['/', '/guide/index.html', '/file/guide'].map(async (asked) => (await web.get(asked)).text),
  );
  expect(texts).toEqual(['home', 'guide', 'guide']);
});

it('a link into a dot folder is served, as Kubernetes mounts files, but no link leaves the root', async () => {
  const web = await site();
  expect((await web.get('/app.css')).text).toBe('mounted');
  for (const asked of ['/..data/app.css', '/out.txt']) expect((await web.get(asked)).status).toBe(404);
});

it('a small file that is kept in memory still follows the disk', async () => {
  // Only a file that has been left alone for a while is kept.
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
  onTestFinished(() => vi.useRealTimers());
  const web = await site();
  const file = path.join(root, 'public/kept.txt');
  const seen = [];
  const look = async (headers) => seen.push((await web.get('/kept.txt', { headers })).text);
  writeFileSync(file, 'first');
  utimesSync(file, 1000, 1000);
  await look();
  await look({ range: 'bytes=1-2' });
  writeFileSync(`${file}.new`, 'other');
  utimesSync(`${file}.new`, 1000, 1000);
  renameSync(`${file}.new`, file);
  await look();
  writeFileSync(file, 'longer text');
  await look();
  rmSync(file);
  link('../secret.txt', 'kept.txt');
  expect([seen, (await web.get('/kept.txt')).status]).toEqual([['first', 'ir', 'other', 'longer text'], 404]);
});
