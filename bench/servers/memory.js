import { readFileSync } from 'node:fs';
import { App } from 'amphi';

const statusMiB = (name) => new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024;
const LINE = 'x'.repeat(999);

new App()
  .on('seen', async () => {})
  .get('/memory', () => {
    const [resident, peak] = [statusMiB('VmRSS'), statusMiB('VmHWM')];
    globalThis.gc();
    return { resident, peak, heap: process.memoryUsage().heapUsed / 2 ** 20 };
  })
  .get('/hello/:name', (c) => ({ hello: c.params.name }))
  .post('/orders', async (c) => {
    await c.emit('seen');
    return { copies: c.body.copies.asInt(), aborted: c.signal.aborted };
  })
  .post('/upload', (c) => c.body.file.asFile().size)
  .get('/lines/{count:int}', async function* ({ params: { count } }) {
    for (let line = 0; line < count; line++) yield LINE;
  })
  .get('/blocks/{count:int}', async function* ({ params: { count } }) {
    for (let block = 0; block < count; block++) yield Buffer.alloc(50_000, block);
  })
  .run();
