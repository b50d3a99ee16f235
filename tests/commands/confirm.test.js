import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';

const root = tempFolder();
const data = (shape) => handler({ input: z.object(shape) }, (c) => c.data);

describe('with no terminal', () => {
  const ran = [];
  const t = testApp(
    new App({ root, strict: false })
      .before(() => void ran.push('middleware'))
      .onError(() => 'swallowed')
      .cmd('wipe <id> [--limit <max:int>]', { confirm: 'Wipe {id}{max} of {table}?' }, (c) => [c.params, c.query.raw()])
      .cmd('add <name>', { prompt: true }, () => 'added')
      .cmd('trim', { confirm: 'Keep {keep}?' }, data({ keep: z.int().default(3) }))
      .cmd('flag', { confirm: 'Sure?' }, data({ yes: z.boolean() }))
      .cmd('vote', { confirm: 'Sure?' }, data({ yes: z.int() }))
      .cmd('year [-y|--year <year>]', { confirm: 'Sure?' }, (c) => c.params),
  );

  it.each(['wipe 1', 'wipe 1 --no-yes', 'wipe 1 --yes=false', 'wipe 1 --limit x'])(
    '%s exits 2, and nothing runs',
    async (line) => {
      ran.length = 0;
      const { stdout, code } = await t.cli(line, { stdin: 'y\n', columns: 80 });
      expect([stdout, code, ran]).toEqual(['', 2, []]);
    },
  );

  it('the message has the question, in which values stay text', async () => {
    expect((await t.cli(['wipe', '{max}$&\x1b[2J\n'])).stderr).toBe(
      'There is no terminal to ask "Wipe {max}$&\\x1b[2J\\n of {table}?". To go ahead, add --yes\n',
    );
    expect((await t.cli('trim')).stderr).toContain('"Keep 3?"');
  });

  it.each(['-y', '--yes'])('%s runs the command, and is not among its input', async (yes) => {
    expect((await t.cli(`wipe 1 ${yes}`)).stdout).toBe('[{"id":"1"},{}]\n');
  });

  it('a missing value is a usage error', async () => {
    expect(await t.cli('add', { columns: 80 })).toMatchObject({
      stderr: expect.stringMatching(/^Missing <name>/),
      code: 1,
    });
  });

  it("an app's own yes keeps its meaning", async () => {
    expect((await t.cli('flag --yes')).stdout).toBe('{"yes":true}\n');
    expect((await t.cli('flag -y')).stdout).toBe('{"yes":false}\n');
    expect(await t.cli('vote --yes 1')).toMatchObject({ stderr: expect.stringMatching(/add -y\n$/), code: 2 });
    expect((await t.cli('vote --yes 1 -y')).stdout).toBe('{"yes":1}\n');
    expect((await t.cli('year -y 1999')).code).toBe(2);
    expect((await t.cli('year -y 1999 --yes')).stdout).toBe('{"year":"1999"}\n');
  });
});
