import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { freePort, start } from '../support/processes.js';
import { program, repository, tempFolder } from '../support/project.js';
import { guide } from './pages.js';

const FILE_NAME = /^(?:\/\/|#) (\S*\.\w+)\n/;
const STARTS_SERVER = /^npm run dev$| serve\b/;

/** The text that the guide shows, in which … stands for anything. */
const patternOf = (shown) => shown.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&').replaceAll('…', '.*');

/** A reader's folder and terminal. Packages are linked from this repository, and servers use free ports. */
async function newReader() {
  const root = path.join(tempFolder(), 'notes');
  const ports = { 5000: await freePort(), 8080: await freePort() };
  const withPorts = (text) => text.replace(/\b(5000|8080)\b/g, (port) => ports[port]);
  const placeOf = (name) => {
    mkdirSync(path.dirname(path.join(root, name)), { recursive: true });
    return path.join(root, name);
  };
  const link = (name, target = `node_modules/${name}`) =>
    symlinkSync(path.join(repository, target), placeOf(`node_modules/${name}`));
  const write = (name, text) => writeFileSync(placeOf(name), withPorts(text));

  expect((await program(path.join(repository, 'bin/amphi.js')).cli(['init', root])).code).toBe(0);
  write('package.json', readFileSync(placeOf('package.json'), 'utf8'));
  link('amphi', '.');
  link('.bin/amphi', 'bin/amphi.js');
  link('.bin/tsc');
  link('typescript');
  link('@types');

  async function run(command, shown) {
    const env = { npm_config_offline: 'true', npm_config_update_notifier: 'false' };
    const shell = start('bash', ['-c', withPorts(command).replace(/^curl/, "curl -sS --noproxy '*'")], {
      cwd: root,
      env,
    });
    shell.child.stdin.end();
    const pattern = patternOf(withPorts(shown));
    if (STARTS_SERVER.test(command)) return shell.printed(new RegExp(pattern));
    const { stdout, stderr, code } = await shell.done;
    const output = (stdout + stderr).trim();
    expect(code, `${command}\n${output}`).toBe(Number(/# exits with (\d+)/.exec(command)?.[1] ?? 0));
    if (shown) expect(output, command).toMatch(new RegExp(`^${pattern}$`));
  }
  return { link, write, run };
}

test('the app of the guide can be built from its pages, and each command prints what is shown', async () => {
  const reader = await newReader();
  const commands = [];
  for (const { language, code } of guide.flatMap(({ blocks }) => blocks)) {
    const file = FILE_NAME.exec(code)?.[1];
    if (file) reader.write(file, code);
    else if (language === 'sh') {
      for (const [, name] of code.matchAll(/^npm install (?:--save-dev )?(\S+)$/gm)) reader.link(name);
    } else {
      expect(language, `a block with no file name:\n${code}`).toBe('console');
      for (const step of code.split(/^\$ /m).slice(1)) {
        const [command, ...shown] = step.trim().split('\n');
        await reader.run(command, shown.join('\n'));
        commands.push(command);
      }
    }
  }
  expect(commands).toEqual(expect.arrayContaining(['npm run dev', 'npm test', expect.stringContaining('--remote')]));
}, 180_000);
