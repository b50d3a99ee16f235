import { describe, expect, test } from 'vitest';
import { appWith } from '../support/project.js';

const DECLARATIONS = `
const failing = { throws(what) { throw new Error(what + ' broke'); }, async rejects(what) { await sleep(1); failing.throws(what); } };
const fail = failing[process.env.HOW];
const closing = (name) => ({ close: () => console.log(name, 'closed') });
app
  .register('first', () => closing('first'))
  .register('faulty', () => ({ close: () => fail('close') }))
  .register('last', () => closing('last'))
  .register('unbuilt', process.env.HOW === 'throws' ? class { constructor() { fail('constructor'); } } : () => fail('constructor'))
  .scoped('session', () => closing('session'))
  .scoped('service', () => ({ close: () => fail('service') }))
  .on('job', () => fail('listener'))
  .on('job', () => console.log('second listener ran'))
  .sigterm(() => fail('signal'))
  .get('/handler', () => fail('handler'))
  .get('/middleware', { use: () => fail('middleware') }, () => 'unreached')
  .get('/after', { after: () => fail('after') }, () => 'replaced')
  .get('/constructor', (c) => c.unbuilt)
  .get('/listener', (c) => void c.emit('job'))
  .get('/service', (c) => void [c.session, c.service])
  .get('/stray', () => void (async () => fail('stray'))())
  .get('/close', (c) => void [c.first, c.faulty, c.last])`;

const STATUSES = {
  handler: 500,
  middleware: 500,
  after: 500,
  constructor: 500,
  listener: 204,
  service: 204,
  stray: 204,
};

describe.each([
  ['the log', '', /ERROR .*?(\w+) broke/g],
  ['the error event', `.on('error', (error) => console.error('heard', error.message))`, /(\w+) broke/g],
])('with failures going to %s', (_, chain, report) => {
  test.each(['throws', 'rejects'])('each part that %s is reported once, and the rest run and close', async (HOW) => {
    const web = await appWith(`${chain};${DECLARATIONS}`).serve([], { env: { HOW } });
    for (const [part, status] of Object.entries(STATUSES)) {
      const answer = await web.get(`/${part}`);
      expect([part, answer.status, answer.text.includes('broke')]).toEqual([part, status, false]);
      await web.run.printed(new RegExp(`${part} broke`));
    }
    await web.get('/close');
    const { code, stdout, stderr } = await web.stop();
    const reported = [...stderr.matchAll(report)].map(([, part]) => part);
    expect(reported).toEqual([...Object.keys(STATUSES), 'signal', 'close']);
    expect([code, stdout]).toEqual([0, 'second listener ran\nsession closed\nlast closed\nfirst closed\n']);
  });
});

test('an uncaught exception lets the calls under way finish, then ends the server with 1', async () => {
  const web = await appWith(`
    .register('store', () => ({ close: () => console.log('store closed') }))
    .get('/', (c) => new Promise((resolve) => {
      c.store;
      setImmediate(() => { setTimeout(resolve, 50, 'finished'); throw new Error('stray'); });
    }))`).serve();
  expect((await web.get('/')).text).toBe('finished');
  expect(await web.run.done).toEqual({ code: 1, stdout: 'store closed\n', stderr: expect.stringContaining('stray') });
});
