import { stripVTControlCharacters } from 'node:util';
import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { afterEach, beforeEach, expect, it, vi } from 'vitest';
import { tempFolder } from '../support/project.js';

const root = tempFolder();

beforeEach(() => vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => vi.useRealTimers());

const clientFor = (work) => testApp(new App({ root }).cmd('work', work).get('/', work));

/** Each state of the line, as it was drawn. */
async function frames(work, columns = 80) {
  const { stderr } = await clientFor(work).cli('work', { columns });
  return stripVTControlCharacters(stderr).split('\r').filter(Boolean);
}

function halfway(c) {
  const bar = c.progress({ total: 4000, label: 'Importing' });
  vi.advanceTimersByTime(20_000);
  bar.tick(2000);
  return 'done';
}

it('shows the share, the rate and the time left, then the time taken', async () => {
  const [first, second, last] = await frames(halfway);
  expect(first).toMatch(/^Importing +░+ +0% +0\/4,000$/);
  expect(second).toMatch(/^Importing +█+░+ +50% +2,000\/4,000 +100\/s +20s left$/);
  expect(last).toMatch(/ 50% .* 20s\n$/);
});

it.each([80, 60, 40])('fits %i columns', async (columns) => {
  for (const frame of await frames(halfway, columns)) expect(frame.trimEnd().length).toBeLessThan(columns);
});

it('counts when there is no total, and is not drawn for every tick', async () => {
  const drawn = await frames((c) => {
    const { tick, done } = c.progress();
    for (let count = 0; count < 10_000; count++) tick();
    vi.advanceTimersByTime(2000);
    done();
    done();
  });
  expect(drawn).toEqual([expect.stringMatching(/^0 /), '10,000  5,000/s  2.0s\n']);
});

it('ends its line before an error is printed', async () => {
  const drawn = await frames((c) => {
    c.progress({ total: 2 });
    throw new Error('No room');
  });
  expect(drawn.at(-1)).toMatch(/0\/2.*\nNo room\n$/);
});

it('makes room for what others write, and comes back below it', async () => {
  const drawn = await frames((c) => {
    const bar = c.progress({ total: 2 });
    console.error('A note');
    bar.tick();
  });
  expect(drawn.slice(0, 3)).toEqual([expect.stringMatching(/0\/2$/), 'A note\n', expect.stringMatching(/1\/2$/)]);
});

it('is silent in a pipe and over HTTP', async () => {
  const t = clientFor(halfway);
  expect(await t.cli('work')).toEqual({ stdout: 'done\n', stderr: '', code: 0 });
  expect(await (await t.get('/')).text()).toBe('done');
});
