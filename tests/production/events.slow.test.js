import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { App, HttpError } from 'amphi';
import { expect, onTestFinished, test, vi } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { connect, gate, head } from './sockets.js';

const headers = { accept: 'text/event-stream' };
const serving = (handler) => serve(new App().get('/', handler));

async function* silent(c) {
  yield* await once(c.signal, 'abort').then(() => []);
}

test('a generator answers as events only when they are asked for', async () => {
  const web = await serving(function* () {
    yield* [{ n: 1 }, 'two\n\nevent: lines'];
  });
  const answer = await web.get('/', { headers });
  expect(answer.text).toBe('data: {"n":1}\n\ndata: two\ndata: \ndata: event: lines\n\n');
  expect(answer.headers).toMatchObject({ 'cache-control': 'no-cache', 'x-accel-buffering': 'no' });
  expect((await web.get('/')).headers['content-type']).toContain('application/x-ndjson');
});

test('a generator that fails at once still gets its status', async () => {
  const web = await serving(async function* () {
    yield await Promise.reject(new HttpError(404));
  });
  expect((await web.get('/', { headers })).status).toBe(404);
});

test('the head does not wait for a first event, and silence is filled with comments', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const wire = await connect((await serving(silent)).port, head('GET /', headers));
  await once(wire.socket, 'data');
  vi.advanceTimersByTime(15_000);
  await once(wire.socket, 'data');
  expect(wire.received).toMatch(/text\/event-stream.*\r\n: keep-alive\n\n/s);
});

test('HEAD does not wait for a first event, and tells the generator to stop waiting too', async () => {
  const ended = gate();
  const { port } = await serving(async function* (c) {
    yield* silent(c);
    ended.open();
  });
  expect(await (await connect(port, head('HEAD /', { ...headers, connection: 'close' }))).closed).toMatch(/^\S+ 200/);
  await ended;
});

test('a Node stream of events opens at once, and goes as it is', async () => {
  const source = new PassThrough({ encoding: 'utf8' });
  const { port } = await serving((c) => c.send(source, { type: 'text/event-stream' }));
  const wire = await connect(port, head('GET /', { connection: 'close' }));
  await wire.until(/200 OK/);
  source.end('id: 7\ndata: x\n\n');
  expect(await wire.closed).toContain('\r\nid: 7\ndata: x\n\n\r\n');
});

test('closing the server ends events cleanly, after their last words', async () => {
  const web = await serving(async function* (c) {
    yield* silent(c);
    yield 'goodbye';
    await gate();
  });
  const wire = await connect(web.port, head('GET /', headers));
  await wire.until(/200 OK/);
  await web.close();
  expect(await wire.closed).toMatch(/data: goodbye\n\n\r\n0\r\n\r\n$/);
});

test('closing the server ends events that come from a writer', async () => {
  const web = await serving((c) => c.start(200, { 'content-type': 'text/event-stream' }).write('data: 1\n\n'));
  const wire = await connect(web.port, head('GET /'));
  await wire.until(/data: 1/);
  await web.close();
  expect(await wire.closed).toMatch(/\r\n0\r\n\r\n$/);
});

test.skipIf(!chromiumProgram)(
  "Chromium's EventSource reads the events, and closing it ends the generator",
  { timeout: 120_000 },
  async () => {
    const ended = gate();
    const app = new App().get('/', () => 'page');
    app.get('/events', async function* (c) {
      try {
        yield* [{ city: '東京' }, ' two\r\nlines', ''];
        yield* silent(c);
      } finally {
        ended.open();
      }
    });
    const page = await openPage();
    await page.goto((await serve(app)).url);
    const read = () =>
      new Promise((resolve, reject) => {
        const [source, seen] = [new EventSource('/events'), []];
        source.onerror = reject;
        source.onmessage = ({ data }) => {
          if (seen.push(data) < 3) return;
          source.close();
          resolve(seen);
        };
      });
    expect(await page.evaluate(read)).toEqual(['{"city":"東京"}', ' two\nlines', '']);
    await ended;
  },
);
