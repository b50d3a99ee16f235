import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { appIn } from '../support/run.js';
import { runtime } from '../support/runtime.js';
import { latin1, utf16 } from './echo.js';

const app = appWith(`
  .cmd('lines', async function* (c) { for await (const line of c.stdin.lines()) yield { line }; })
  .cmd('first', async (c) => { for await (const line of c.stdin.lines()) return line; })
  .cmd('records', async function* (c) {
    const records = c.stdin.records();
    for await (const record of records) yield records.line + ' ' + record.name;
  })
  .cmd('slowly', (c) => c.stdin.lines().forEach(async (line, number) => {
    await sleep(Number(line));
    c.echo(number + ';');
  }))
  .cmd('together', (c) => {
    const lines = c.stdin.lines()[Symbol.asyncIterator]();
    return Promise.all([lines.next(), lines.next(), lines.next()]);
  })
  .cmd('again', async (c) => [await c.stdin.text(), await c.getstdin(), await c.stdin.json()])
  .cmd('twice', async (c) => { await c.stdin.lines().forEach(() => {}); return c.stdin.text(); })
  .set('bodyLimit', 1e9)
  .cmd('peak <reader>', async (c) => {
    const seen = { count: 0, peak: 0 };
    await c.stdin[c.params.reader]().forEach(() => {
      if (++seen.count % 1000 === 0) seen.peak = Math.max(seen.peak, process.memoryUsage.rss());
    });
    return seen;
  })
  .cmd('terminal', async (c) => [process.stdin.isTTY, c.body, await c.getstdin()])
  .cmd('both', async (c) => [await c.getstdin(), c.body])
  .cmd('body', (c) => ({ body: c.body.raw() }))`);

describe('piped lines', () => {
  test('end at LF, CRLF, CR or the end of the input', async () => {
    const { stdout } = await app.cli('lines', { stdin: 'a\r\n\n b\rc' });
    expect(stdout).toBe('{"line":"a"}\n{"line":""}\n{"line":" b"}\n{"line":"c"}\n');
  });

  test('in Windows-1252 are read with a warning on stderr', async () => {
    const run = await app.cli('first', { stdin: latin1('5 \x80\n') });
    expect(run).toEqual({ stdout: '5 €\n', stderr: expect.stringContaining('Windows-1252'), code: 0 });
  });

  // Deno cannot cancel a read of stdin.
  test.skipIf(runtime.name === 'deno')(
    'stop being read when the loop is left, though the pipe stays open',
    async () => {
      const run = app.begin('first');
      run.child.stdin.write('one\n');
      expect(await run.done).toEqual({ stdout: 'one\n', stderr: '', code: 0 });
    },
  );

  test('wait for a function given to forEach', async () => {
    expect((await app.cli('slowly', { stdin: '30\n0\n' })).stdout).toMatch(/^1;2;/);
  });

  test('come in order when several are asked for at once', async () => {
    const results = JSON.parse((await app.cli('together', { stdin: 'a\nb' })).stdout);
    expect(results).toEqual([{ done: false, value: 'a' }, { done: false, value: 'b' }, { done: true }]);
  });
});

describe('piped records', () => {
  test.each([
    ['JSON Lines', '{"name":"a"}\n', '{"name":"b"}\n'],
    ['a JSON array', '[{"name":"a"},\n', '{"name":"b"}]'],
  ])('of %s are delivered before the input ends', async (_, start, rest) => {
    const run = app.begin('records');
    run.child.stdin.write(start);
    await run.printed(/1 a/);
    run.child.stdin.end(rest);
    expect((await run.done).stdout).toBe('1 a\n2 b\n');
  });

  test('before a bad one are answered, and the command exits 2 with its line', async () => {
    const run = await app.cli('records', { stdin: 'id,name\n1,a\n\n2,b,c\n' });
    expect(run).toEqual({ stdout: '2 a\n', stderr: expect.stringContaining('line 4'), code: 2 });
  });
});

test.each(['lines', 'records'])('%s take less memory than the input, whatever bodyLimit is', async (reader) => {
  const line = JSON.stringify({ text: 'x'.repeat(2000) });
  const { stdout } = await app.shell(`yes '${line}' | head -n 100000 | APP peak ${reader}`);
  const { count, peak } = JSON.parse(stdout);
  expect(count).toBe(100_000);
  expect(peak).toBeLessThan(count * line.length);
});

describe('the whole of stdin', () => {
  test.skipIf(!needs('script'))('is empty at a terminal, without waiting', async () => {
    // The test's own pipe stays open, so the terminal never sends an end of input.
    const { stdout } = await app.shell(`script -qec 'APP terminal' /dev/null`);
    expect(stdout.trim()).toBe('[true,{},""]');
  });

  test('can be the body after it was the text', async () => {
    expect(JSON.parse((await app.cli('both', { stdin: '[1]' })).stdout)).toEqual(['[1]', [1]]);
  });

  test('can be read again', async () => {
    expect(JSON.parse((await app.cli('again', { stdin: '[1]' })).stdout)).toEqual(['[1]', '[1]', [1]]);
  });

  test('as JSON warns of a whole number that it had to round', async () => {
    expect((await app.cli('again', { stdin: '[9007199254740991, 0.12345678901234567]' })).stderr).toBe('');
    expect((await app.cli('again', { stdin: '[1, 9007199254740993]' })).stderr).toMatch(/write it in quotes/);
  });

  test('is not silently empty after it was streamed', async () => {
    expect(await app.cli('twice', { stdin: 'a' })).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('already'),
    });
  });

  test('is the body, also as PowerShell writes it', async () => {
    const { stdout } = await app.cli('body', { stdin: utf16('\uFEFF{"a":"é"}\r\n') });
    expect(JSON.parse(stdout)).toEqual({ body: { a: 'é' } });
  });
});

test('c.body is refused, not cut short, after long input has been streamed', async () => {
  const app = appIn().cmd('both', async (c) => {
    await c.stdin.lines().forEach(() => {});
    return c.body;
  });
  const { stdout, stderr } = await testApp(app).cli('both', { stdin: `${'\n'.repeat(2 ** 21)}{"a":1}` });
  expect([stdout, stderr]).toEqual(['', expect.stringContaining('already been streamed')]);
});
