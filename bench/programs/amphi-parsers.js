// Runs each parser on what it is given, with the limits lifted, and reports how much it read and its peak memory.
import { readFileSync } from 'node:fs';
import { App } from 'amphi';

const began = performance.now();
// resourceUsage().maxRSS would start from the size of the parent, which holds the whole input.
const peakMiB = () => /VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))[1] / 1024;
const report = (count) => ({ count, time: performance.now() - began, peak: peakMiB() });

function leaves(value) {
  if (typeof value !== 'object' || 'extension' in value) return 1;
  return Object.values(value).reduce((sum, inner) => sum + leaves(inner), 0);
}

async function counted(items) {
  let count = 0;
  await items.forEach(() => {
    count++;
  });
  return report(count);
}

new App({ root: process.env.APP_ROOT, bodyLimit: 1e9, uploadLimit: 1e9, fieldLimit: 1e6 })
  .get('/path/**', (c) => report(c.params[0].split('/').length))
  .get('/query', (c) => report(leaves(c.query.raw())))
  .post('/body', (c) => report(leaves(c.body.raw())))
  .cmd('words [--tag <tags...>]', (c) => report(c.params.tags.length))
  .cmd('env', () => report(Number(process.env.LAST)))
  .cmd('lines', (c) => counted(c.stdin.lines()))
  .cmd('records', (c) => counted(c.stdin.records()))
  .run();
