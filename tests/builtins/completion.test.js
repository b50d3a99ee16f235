import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { start } from '../support/processes.js';
import { appWith, project, tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { SAMPLE } from './sample.js';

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

const POSIX_SHOP = `shop() { printf '<%s>' "$@"; echo; }`;
const SHELLS = {
  bash: { line: 'bash --norc -i', setUp: POSIX_SHOP },
  zsh: { line: 'zsh -f -i', setUp: `autoload compinit; compinit -u -D; ${POSIX_SHOP}` },
  fish: { line: 'fish --no-config -i', setUp: `function shop; printf '<%s>' $argv; echo; end` },
};

// util-linux's `script` gives the shell a terminal, so that it is the Tab key that is tried.
describe.skipIf(process.platform !== 'linux' || !needs('script'))('pressing Tab', () => {
  const app = project({ ...SAMPLE, 'unique-file.txt': '' });

  for (const [name, { line, setUp }] of Object.entries(SHELLS)) {
    it.skipIf(!needs(name))(
      `completes commands, options, choices and files in ${name}`,
      { timeout: 120_000 },
      async () => {
        app.write(`load.${name}`, `${setUp}\n${(await app.cli(`completion ${name}`)).stdout}\necho "lo""aded"\n`);
        const env = { TERM: 'vt100', HOME: tempFolder(), XDG_CONFIG_HOME: '', XDG_DATA_HOME: '' };
        const shell = start('script', ['-qfc', line, '/dev/null'], { cwd: app.root, env });
        const enter = async (keys, answer) => {
          shell.stdout = '';
          shell.child.stdin.write(`${keys}\n`);
          return (await shell.printed(answer))[1];
        };
        const complete = (keys) => enter(`shop ${keys}`, /((?:<[^<>\r\n]*>)+)\r\n/);
        await enter(`source ./load.${name}`, /loaded/);
        expect(await complete('ite\tcr\t--siz\tex\t')).toBe('<items><create><--size><extra large>');
        expect(await complete('db:m\tu\t--env=l\t')).toBe('<db:migrate><up><--env=live>');
        expect(await complete('items view uniq\t')).toBe('<items><view><unique-file.txt>');
        shell.child.stdin.end('exit\n');
        await shell.done;
      },
    );
  }
});
