import { expect, test } from 'vitest';
import { appWith } from '../support/project.js';

const app = appWith(`.cmd('read', async (c) => {
  const lengths = [];
  await c.stdin.records().forEach((record) => void lengths.push(record.b.length));
  return lengths;
})`);
const read = (stdin) => app.cli('read', { stdin, node: ['--max-old-space-size=128'] });
const many = (text) => text.repeat(20_000_000 / text.length);

test.each([
  ['a header', () => many(',')],
  ['a row', () => `a,b\n${many(',')}\n`],
  ['a row of quoted cells', () => `a;b\n${many('"";')}\n`],
])('%s of millions of cells is refused on a small heap', async (_, input) => {
  expect(await read(input())).toMatchObject({ code: 2, stderr: expect.stringMatching(/over 100000 columns/) });
});

test.each([
  ['quotes', '""', 10_000_001],
  ['line ends', '\n', 20_000_001],
  ['commas', ',', 20_000_001],
])('a cell of millions of %s is read on a small heap', async (_, text, length) => {
  expect(await read(`a,b\n1,"x${many(text)}"\n`)).toMatchObject({ code: 0, stdout: `[${length}]\n` });
});
