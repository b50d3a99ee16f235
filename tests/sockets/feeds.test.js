import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { head, connect as wire } from '../production/sockets.js';
import { newApp } from '../routing/support.js';
import { serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { deferred } from '../support/run.js';
import { connect } from './client.js';

const news = (c) => c.events('news');

it('returning c.events is a live feed over a socket and as server-sent events', async () => {
  const app = newApp().ws('/', news).get('/', news);
  const web = await serve(app);
  const socket = await connect(web, '/');
  const events = await wire(web.port, head('GET /', { accept: 'text/event-stream' }));
  await events.until(/event-stream/);
  for (const n of [1, 2]) app.emit('news', { n });
  app.emit('other', 'no');
  expect([await socket.next(), await socket.next()]).toEqual(['{"n":1}', '{"n":2}']);
  await events.until(/data: \{"n":1\}.*data: \{"n":2\}/s);
});

it('in a terminal it prints each event until Ctrl-C', async () => {
  const run = appWith(
    `.cmd('follow', (c) => { setTimeout(() => c.emit('news', 'first'), 10); return c.events('news'); })`,
  ).begin('follow');
  await run.printed(/first/);
  run.child.kill('SIGINT');
  expect(await run.done).toEqual({ stdout: 'first\n', stderr: '', code: 130 });
});

it('it holds the events from when it was asked for, and ends with the call', async () => {
  const ended = deferred();
  const app = newApp().cmd('go', async (c) => {
    const feed = c.events('news');
    c.emit('news', 'kept');
    const { value } = await feed.next();
    feed.next().then(ended.resolve);
    return value;
  });
  expect((await testApp(app).cli('go')).stdout).toBe('kept\n');
  expect((await ended.promise).done).toBe(true);
});

it('a reader that falls too far behind is cut off with a coded error', async () => {
  const flood = (count) => (c) => {
    const feed = c.events('news');
    for (let n = 0; n < count; n++) c.emit('news', n);
    return feed.next();
  };
  const t = testApp(newApp().get('/within', flood(10_000)).get('/over', flood(10_001)));
  expect(await (await t.get('/within')).json()).toEqual({ done: false, value: 0 });
  expect(await (await t.get('/over')).json()).toMatchObject({ code: 'READER_TOO_SLOW' });
});

it('following the error event does not keep errors out of the log', async () => {
  const web = await appWith(
    `.ws('/', (c) => c.events('error')).get('/fail', () => { throw new Error('swordfish'); })`,
  ).serve();
  await connect(web, '/');
  await web.get('/fail');
  expect((await web.stop()).stderr).toContain('swordfish');
});
