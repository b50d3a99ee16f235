import path from 'node:path';
import { expect, test } from 'vitest';
import { program, project, repository } from '../support/project.js';

const amphi = program(path.join(repository, 'bin/amphi.js'));
const site = project({
  'app.ts': `import { App } from 'amphi';\nexport default new App().cmd('say <word>', 'say');`,
  'handlers/say.ts': `export default (c): string => c.params.word;`,
});

test('`amphi run` gives its words to the app in the working directory', async () => {
  expect(await amphi.cli('run say a.ts', { cwd: site.root })).toEqual({ stdout: 'a.ts\n', stderr: '', code: 0 });
  expect((await amphi.cli('run --help', { cwd: site.root })).stdout).toMatch(
    /^Usage: amphi run <command>.*say <word>/s,
  );
  expect((await amphi.cli('run --version', { cwd: site.root })).stdout).toBe('1.2.3\n');
  expect((await amphi.cli('run say', { cwd: site.root })).code).toBe(1);
});

test("`amphi run` takes the app's file first, and its folder is then the root", async () => {
  expect((await amphi.cli(['run', path.join(site.root, 'app.ts'), 'say', 'hi'])).stdout).toBe('hi\n');
});

test('`amphi run` says so when there is no app', async () => {
  const { stderr, code } = await amphi.cli('run say hi', { cwd: path.join(site.root, 'handlers') });
  expect([stderr, code]).toEqual([expect.stringMatching(/^There is no app at .*amphi init.*\n$/), 1]);
});

test('a completion script made by `amphi run` starts the app through it', async () => {
  const { stdout } = await amphi.cli('run completion bash --name say', { cwd: site.root });
  expect(stdout).toMatch(/amphi\.js'? run '.*app\.ts' completion bash/);
});
