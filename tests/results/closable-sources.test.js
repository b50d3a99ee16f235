import { opendir } from 'node:fs/promises';
import { Router } from 'amphi';
import { describe, expect, test, vi } from 'vitest';
import { serve } from '../support/http.js';
import { deferred } from '../support/run.js';
import { answer, appOver, printed } from './answer.js';

/** Gives these items, and then ends or waits. Closing it fails the read that waits, as a subscription's would. */
function source(method, items, { ends = false } = {}) {
  const closed = deferred();
  return {
    closings: 0,
    [method]() {
      this.closings++;
      closed.resolve();
    },
    async *[Symbol.asyncIterator]() {
      yield* items;
      if (ends) return;
      await closed.promise;
      throw new Error('The subscription was cancelled');
    },
  };
}

const closedOnce = (each) => vi.waitFor(() => expect(each.closings).toBe(1));

describe.for(['close', 'destroy', Symbol.asyncDispose])('an async iterable with %s', (method) => {
  test('is closed when its reader leaves while it waits, and nothing is reported', async () => {
    const [app, changes] = [appOver(), source(method, ['first'])];
    const server = await serve(app.get('/', () => changes));
    const leaving = new AbortController();
    await fetch(server.url, { signal: leaving.signal });
    leaving.abort();
    await closedOnce(changes);
    await server.close();
    expect([app.errors, changes.closings]).toEqual([[], 1]);
  });

  test('is closed at shutdown', async () => {
    const [app, changes] = [appOver(), source(method, ['first'])];
    const server = await serve(app.get('/', () => changes));
    const reading = (await fetch(server.url, { headers: { accept: 'text/event-stream' } })).text().catch(() => {});
    await Promise.all([server.close(), reading]);
    expect([app.errors, changes.closings]).toEqual([[], 1]);
  });

  test('is closed once it has been read to its end', async () => {
    const changes = source(method, ['a', 'b'], { ends: true });
    expect([(await printed(() => changes)).stdout, changes.closings]).toEqual(['a\nb\n', 1]);
  });

  test('is closed after HEAD', async () => {
    const changes = source(method, ['first']);
    expect(await answer(() => changes, { method: 'HEAD' })).toMatchObject({ status: 200, errors: [] });
    await closedOnce(changes);
  });

  test.for([
    ['fails', () => Promise.reject(new Error('late')), 500],
    ['gives another result', () => 'other', 200],
  ])('is closed unread when a middleware %s', async ([, then, status]) => {
    const changes = source(method, []);
    const use = async (_c, next) => {
      await next();
      return then();
    };
    expect((await answer(() => changes, { route: { use } })).status).toBe(status);
    await closedOnce(changes);
  });
});

test('a source whose iterator has closed it already is no failure', async () => {
  const web = await serve(appOver().get('/', () => opendir(import.meta.dirname)));
  const { status, text } = await web.get('/');
  expect([status, text]).toEqual([200, expect.stringContaining('closable-sources.test.js')]);
});

test('a failure to close is reported', async () => {
  const changes = source('close', ['first']);
  changes.close = () => Promise.reject(new Error('no route to the broker'));
  const { errors } = await answer(() => changes, { method: 'HEAD' });
  await vi.waitFor(() => expect(errors).toMatchObject([{ message: 'no route to the broker' }]));
});

test('a source that Router.dispatch gives to its caller stays open', async () => {
  const changes = source('close', ['first']);
  const router = new Router().get('/', () => changes);
  expect([await router.dispatch(router.match('GET', '/')), changes.closings]).toEqual([changes, 0]);
});
