import { describe, expect, it } from 'vitest';
import { start } from '../support/processes.js';
import { project, tempFolder } from '../support/project.js';
import { needs } from '../support/requirements.js';
import { SAMPLE } from './sample.js';

const POSIX_SHOP = `shop() { printf '<%s>' "$@"; echo; }`;
const SHELLS = {
  bash: { line: 'bash --norc -i', setUp: POSIX_SHOP },
  zsh: { line: 'zsh -f -i', setUp: `autoload compinit; compinit -u -D; ${POSIX_SHOP}` },
  fish: { line: 'fish --no-config -i', setUp: `function shop; printf '<%s>' $argv; echo; end` },
};

// util-linux's `script` gives the shell a terminal, so that it is the Tab key that is tried.
describe.skipIf(process.platform !== 'linux' || !needs('script'))('pressing Tab', () => {
  const app = project({
    ...SAMPLE,
    'unique-file.txt': '',
    'app.ts': SAMPLE['app.ts'].replace('  .static(', ".cmd('move|relocate house [-v|--verbose...]', 'move').static("),
    'handlers/move.ts': `import { handler } from 'amphi';
      import { z } from 'zod';
      export default handler({ input: z.object({ home: z.object({ kind: z.enum(['flat', 'villa']) }) }) }, () => {});`,
  });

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
        expect(await complete('rel\th\t-v --verb\t--home.k\tv\t')).toBe(
          '<relocate><house><-v><--verbose><--home.kind><villa>',
        );
        expect(await complete('items view uniq\t')).toBe('<items><view><unique-file.txt>');
        shell.child.stdin.end('exit\n');
        await shell.done;
      },
    );
  }
});
