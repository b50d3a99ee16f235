import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { appWith, tempFolder } from '../support/project.js';

describe('what is offered', () => {
  const input = z.object({
    role: z.enum(['guest', 'staff']),
    notify: z.boolean().default(true),
    tags: z.array(z.string()),
  });
  const t = testApp(
    new App({ root: tempFolder() })
      .cmd(
        'user add <name>',
        handler({ input }, () => {}),
      )
      .cmd('user list [-s|--sort <by:age|name>]', 'not-there')
      .cmd('paint <colours...:red|blue>', () => {}),
  );

  it.each([
    ['u', ['user']],
    ['ro', ['routes']],
    ['user ', ['add', 'list']],
    ['user add ', []],
    ['user add Jan --', ['--role', '--notify', '--no-notify', '--tags', '--format', '--help']],
    ['user add --role guest --tags a --notify --', ['--tags', '--format', '--help']],
    ['user add --role ', ['guest', 'staff']],
    ['user add --role=s', ['--role=staff']],
    ['user list -s ', ['age', 'name']],
    ['user list --format y', ['yaml']],
    ['paint red b', ['blue']],
    ['paint -- -', []],
    ['completion z', ['zsh']],
    ['--', ['--help', '--version']],
    ['nope ', []],
  ])('after "%s"', async (line, words) => {
    vi.stubEnv('AMPHI_COMPLETE', `${line.replaceAll(' ', '\x1f')}\x1f`);
    const { stdout } = await t.cli('completion fish').finally(vi.unstubAllEnvs);
    expect(stdout.match(/^[^\t\n]+/gm) ?? []).toEqual(words);
  });

  it('an unknown shell, and a name that is more than a word, are refused', async () => {
    expect((await t.cli('completion tcsh')).stderr).toMatch(/bash, zsh, fish/);
    expect((await t.cli(['completion', 'bash', '--name', 'a; b'])).code).toBe(2);
  });
});

it('the script is for the names of this program, and not for others of its package', async () => {
  const app = appWith('', { 'package.json': '{"type":"module","bin":{"shop":"./app.js","other":"other.js"}}' });
  expect((await app.cli('completion bash')).stdout).toMatch(/^complete .* -F \w+ shop app\.js$/m);
  expect((await app.cli('completion bash --name store')).stdout).toMatch(/^complete .* -F \w+ store$/m);
});
