import { EventEmitter, once } from 'node:events';
import { App } from 'amphi';
import { compress, cors, secureHeaders, session } from 'amphi/middleware';
import { describe, expect, test } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { SECRET, sessionRoutes } from './support.js';

const withPage = (app) => app.get('/', (c) => c.type('html').send('<!doctype html><title>Page</title>'));

async function pageAt({ url }) {
  const page = await openPage();
  await page.goto(url);
  return page;
}

describe.skipIf(!chromiumProgram)('in Chromium', { timeout: 60_000 }, () => {
  test('server-sent events arrive one by one through compress', async () => {
    const browser = new EventEmitter();
    const app = new App().use(secureHeaders(), compress()).get('/events', async function* () {
      // The next event is not made until the page has the one before.
      for (const n of [1, 2, 3]) {
        const arrived = once(browser, 'arrived');
        yield { n };
        await arrived;
      }
    });
    const page = await pageAt(await serve(withPage(app)));
    await page.exposeFunction('arrived', () => browser.emit('arrived'));
    const response = page.waitForResponse(/events/);
    const received = await page.evaluate(
      () =>
        new Promise((resolve) => {
          const [source, seen] = [new EventSource('/events'), []];
          source.onmessage = ({ data }) => {
            if (seen.push(JSON.parse(data).n) < 3) return window.arrived();
            source.close();
            resolve(seen);
          };
        }),
    );
    browser.emit('arrived');
    expect([received, (await response).headers()['content-encoding']]).toEqual([[1, 2, 3], 'br']);
  });

  test('only the allowed origin can use a session through CORS', async () => {
    const [friend, stranger] = [await serve(withPage(new App())), await serve(withPage(new App()))];
    const app = new App()
      .use(secureHeaders(), compress(), cors({ origin: friend.url, credentials: true }), session({ secret: SECRET }))
      .put('/name', (c) => c.session.set('name', c.body.name.asStr()));
    const { url } = await serve(sessionRoutes(app));
    const page = await pageAt(friend);
    const call = (path, init) =>
      page.evaluate(
        ([target, options]) =>
          fetch(target, { credentials: 'include', ...options }).then(
            (response) => response.text(),
            () => 'blocked',
          ),
        [url + path, init],
      );
    const put = (name) =>
      call('/name', { method: 'PUT', headers: { 'content-type': 'application/json' }, body: JSON.stringify({ name }) });

    await put('Jan');
    expect([await call('/get/name'), await call('/get/name', { credentials: 'omit' })]).toEqual(['Jan', 'null']);
    await page.goto(stranger.url);
    expect([await call('/get/name'), await put('Jo')]).toEqual(['blocked', 'blocked']);
    await page.goto(friend.url);
    expect(await call('/get/name')).toBe('Jan');
  });
});
