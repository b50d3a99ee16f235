import { createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, repository } from '../support/project.js';
import { redisProgram, startRedis } from '../support/redis.js';
import { parsePage } from './pages.js';

const sections = readFileSync(path.join(repository, 'docs/recipes.md'), 'utf8').split(/^## /m);
const LAUNCH = `import { launch } from 'amphi';\nlaunch(new URL('./main.ts', import.meta.url));`;

/** Serves the code that stands under a heading of the page. */
function serveRecipe(heading, { files, env }) {
  const [{ code }] = parsePage(sections.find((section) => section.startsWith(heading))).blocks;
  return project({ 'app.js': LAUNCH, 'main.ts': code, ...files }, env).serve();
}

test.skipIf(!redisProgram)('a server whose Redis is down is live, but not ready', async () => {
  const redis = await startRedis();
  const web = await serveRecipe('A health check', { env: { REDIS_URL: redis.url } });
  const statuses = async () => [(await web.get('/health/live')).status, (await web.get('/health/ready')).status];
  expect(await statuses()).toEqual([200, 200]);
  await redis.kill();
  expect(await statuses()).toEqual([200, 503]);
});

test('a single-page app gets every page, but no missing file and nothing of the API', async () => {
  const files = { 'web/index.html': '<p>Shell', 'web/main.js': 'start()' };
  const web = await serveRecipe('A single-page app', { files });
  const asPage = { headers: { accept: 'text/html,*/*;q=0.8' } };
  for (const url of ['/', '/orders/7'])
    expect(await web.get(url, asPage)).toMatchObject({ status: 200, text: '<p>Shell' });
  expect((await web.get('/orders/7', asPage)).headers['cache-control']).toBe('no-cache');
  expect((await web.get('/main.js')).text).toBe('start()');
  expect((await web.get('/gone.js', { headers: { accept: '*/*' } })).status).toBe(404);
  expect((await web.get('/api/time')).json).toEqual({ now: expect.any(String) });
  expect(await web.get('/api/gone', asPage)).toMatchObject({ status: 404, text: '{"error":"No such endpoint"}' });
});

test('a webhook is taken only with the signature of its exact bytes', async () => {
  const secret = 'a secret of the sender';
  const web = await serveRecipe("A webhook's signature", { env: { WEBHOOK_SECRET: secret } });
  const sign = (body, key = secret) => `sha256=${createHmac('sha256', key).update(body).digest('hex')}`;
  const post = (body, signature) =>
    web.post('/webhook', {
      body,
      headers: { 'content-type': 'application/json', ...(signature && { 'x-hub-signature-256': signature }) },
    });
  const body = '\uFEFF{ "action":\r\n"åpnet" }';
  expect((await post(body, sign(body))).json).toEqual({ received: 'åpnet' });
  for (const wrong of [undefined, 'sha256=1', sign(body, 'another'), sign('{"action":"åpnet"}')])
    expect((await post(body, wrong)).status).toBe(403);
  const large = JSON.stringify({ action: 'large', text: 'x'.repeat(300_000) });
  expect((await post(large, sign(large))).json).toEqual({ received: 'large' });
  const tooLarge = 'x'.repeat(1_100_000);
  expect((await post(tooLarge, sign(tooLarge))).status).toBe(413);
});
