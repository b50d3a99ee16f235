import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';

const t = testApp(
  new App({ root: import.meta.dirname })
    .cmd('echo [words...]', (c) => c.params.words)
    .cmd('ls [-s|--sort <sort>] [--id <ids...>] [-n|--limit <max:int>] [-d|--deep] [-a|--all]', (c) => c.params),
);
const run = async (...words) => {
  const { stdout, stderr, code } = await t.cli(words);
  return code === 0 ? JSON.parse(stdout) : `${code}: ${stderr.split('\n')[0]}`;
};

describe('a word is kept as typed', () => {
  test.each([
    ...['00042', '1e3', '0x10', '1.50', '+1', '9007199254740993', 'true', 'null', 'Infinity'],
    ...['"quoted"', "'single'", '', ' ', 'a b', 'a=b', 'a,b', 'a.b', '{"a":1}', '[1]', '%41', 'a+b', '$HOME', '~', '*'],
    ...['C:\\new\\', '/x', '@file', 'two\nlines', 'e\u0301 東京 😀', '__proto__', 'help'],
    ...['-', '-7', '-1.5', '-.5', '-1e3', '-5%', '-3d', '- item', '---', '–5', '—'],
  ])('%j, as a positional and as a value', async (word) => {
    expect(await run('echo', word)).toEqual([word]);
    expect((await run('ls', '--sort', word)).sort).toBe(word);
    expect((await run('ls', '-s', word)).sort).toBe(word);
    expect((await run('ls', `--sort=${word}`)).sort).toBe(word);
  });

  test('after --, whatever it looks like', async () => {
    expect(await run('echo', '--', '-a', '--help', '--', '--x=1')).toEqual(['-a', '--help', '--', '--x=1']);
  });
});

describe('options', () => {
  test.each([
    ['--id 5 --id 1', { ids: ['5', '1'] }],
    ['--id 5 --id 5 --id=5,6', { ids: ['5', '5', '5,6'] }],
    ['--sort 5 -s 1', { sort: '1' }],
    ['--limit -5', { max: -5 }],
    ['--sort -date', { sort: '-date' }],
    ['--sort --other', { sort: '--other' }],
    ['--sort=--all', { sort: '--all', all: false }],
    ['-n5', { max: 5 }],
    ['-n=5', { max: 5 }],
    ['-dan 5', { deep: true, all: true, max: 5 }],
    ['--all --no-all --deep=yes', { all: false, deep: true }],
  ])('%s gives %j', async (line, params) => {
    expect(await run('ls', ...line.split(' '))).toMatchObject(params);
  });

  test.each([
    ['--sort --all', /^1: .*--sort needs a value/],
    ['--sort -a', /^1: .*--sort needs a value/],
    ['--sort --limit=5', /^1: .*--sort needs a value/],
    ['--sort --no-all', /^1: .*--sort needs a value/],
    ['--sort --', /^1: .*--sort needs a value/],
    ['--sort', /^1: .*--sort needs a value/],
    ['--all true', /^1: .*"true"/],
    ['--all=maybe', /^2: .*true or false/],
    ['--limit 1,000', /^2: .*--limit/],
    ['--LIMIT 5', /^1: .*--LIMIT.*--limit/],
    ['-limit 5', /^1: .*-limit.*--limit/],
    ['–limit 5', /^1: .*en dash.*--limit/],
    ['—limit=5', /^1: .*em dash.*--limit/],
    ['−n 5', /^1: .*dash.*-n/],
    ['-–limit 5', /^1: .*en dash.*--limit/],
  ])('%s is refused with the cause', async (line, message) => {
    expect(await run('ls', ...line.split(' '))).toMatch(message);
  });
});
