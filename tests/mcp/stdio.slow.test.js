import { readFileSync, rmSync } from 'node:fs';
import path from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { appWith, program, project, repository } from '../support/project.js';
import { toolBehaviour } from './behaviour.js';
import { callOf, connect, ERAS, overHttp, overStdio, textOf } from './support.js';

const amphi = program(path.join(repository, 'bin/amphi.js'));
const sample = project({
  'app.js': "import app from './sample.js';\napp.run();",
  'sample.js': readFileSync(new URL('./sample-app.js', import.meta.url)),
});
const serverIn = ({ stdout }) => JSON.parse(stdout).mcpServers.sample;
const line = (message) => `${JSON.stringify(message)}\n`;
const messagesIn = (stdout) => stdout.split('\n').slice(0, -1).map(JSON.parse);

describe.for(ERAS)('protocol %s, started as mcp --config says', (era) => {
  let connected;
  let close;
  afterAll(() => close?.());
  const start = async () =>
    connect(overStdio(serverIn(await sample.cli('mcp --config'))), era, (given) => {
      close = given;
    });
  toolBehaviour({ era, surface: 'cli', client: () => (connected ??= start()) });
});

describe('the process', () => {
  const app = appWith(`.register('db', () => ({ close: () => console.log('closed') }))
    .onStart((app) => { app.db; console.log('started'); })
    .tool('noisy', async (c) => {
      console.log('log'); process.stdout.write('write\\n'); c.echo('echo\\n'); app.echo('app\\n');
      await sleep(50);
      return 'x'.repeat(c.input.size.asInt(1));
    })
    .tool('boom', () => { throw new Error('swordfish'); })
    .tool('wait', async (c) => {
      console.log('waiting');
      await new Promise((resolve) => c.signal.addEventListener('abort', resolve));
      return 'stopped';
    })`);

  test('only the protocol is on stdout, and calls that were piped in are answered', async () => {
    const { stdout, stderr, code } = await app.cli('mcp', { stdin: line(callOf('noisy')) });
    expect(messagesIn(stdout).map(({ result }) => textOf(result))).toEqual(['x']);
    expect([stderr, code]).toEqual(['started\nlog\nwrite\napp\necho\nclosed\n', 0]);
  });

  test('large results are written whole before it ends', async () => {
    const calls = Array.from({ length: 20 }, (_, id) => line(callOf('noisy', { size: 100_000 }, id)));
    const { stdout, stderr } = await app.cli('mcp', { stdin: calls.join('') });
    expect(messagesIn(stdout).map(({ result }) => textOf(result).length)).toEqual(calls.map(() => 100_000));
    expect(stderr).not.toContain('Warning');
  });

  test('an unexpected error is logged once, and a broken line is passed over', async () => {
    const { stdout, stderr, code } = await app.cli('mcp', { stdin: `{\n${line(callOf('boom'))}` });
    expect([stdout.includes('swordfish'), messagesIn(stdout).length, code]).toEqual([false, 1, 0]);
    expect(stderr.match(/The tool .{1,2}boom.{1,2} failed/g)).toHaveLength(1);
  });

  test.for(['the end of stdin', 'SIGTERM', 'SIGINT'])('%s aborts a call, and then closes components', async (end) => {
    const run = app.begin('mcp');
    run.child.stdin.write(line(callOf('wait')));
    await run.printed(/waiting/);
    if (end.startsWith('SIG')) run.child.kill(end);
    else run.child.stdin.end();
    const { stdout, stderr, code } = await run.done;
    expect([textOf(messagesIn(stdout)[0].result), stderr, code]).toEqual(['stopped', 'started\nwaiting\nclosed\n', 0]);
  });

  test('a message that is too large ends it as a failure', async () => {
    const run = app.begin('mcp');
    run.child.stdin.write('x'.repeat(11 * 2 ** 20));
    expect(await run.done).toMatchObject({ code: 1, stdout: '', stderr: expect.stringMatching(/size.*closed/s) });
  });

  test('without the SDK it gives the install command, and other commands work', async () => {
    const { root } = project({
      'app.ts': "import { App } from 'amphi'; export default new App().tool('it', () => 1).cmd('hi', () => 'hi');",
    });
    await amphi.cli('build --external @modelcontextprotocol/server', { cwd: root });
    rmSync(path.join(root, 'node_modules'), { recursive: true });
    const built = program(path.join(root, 'dist/app.js'));
    expect((await built.cli('hi')).stdout).toBe('hi\n');
    expect((await built.cli('mcp')).stderr).toContain('npm install @modelcontextprotocol/server');
  });

  test('it exits 1 if onStart fails', async () => {
    const failing = appWith(".onStart(() => { throw new Error('no database'); }).tool('it', () => 1)");
    expect(await failing.cli('mcp')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('no database'),
    });
  });
});

describe('however the app is run', () => {
  const files = {
    'app.ts': `import { App } from 'amphi';
      export default new App({ root: import.meta.dirname }).mount('/more', 'more').mcp('/mcp');`,
    'handlers/more.ts': `import { Router } from 'amphi';
      export default new Router().tool('hello <name>', (c) => \`Hello \${c.params.name}\`);`,
  };
  const greeting = async (transport, era) =>
    textOf(await (await connect(transport, era)).callTool({ name: 'hello', arguments: { name: 'Jan' } }));

  test('amphi run, with the tools in a mount that loads on use', async () => {
    const config = await amphi.cli('run mcp --config', { cwd: project(files).root });
    expect(await greeting(overStdio({ ...serverIn(config), cwd: '/' }))).toBe('Hello Jan');
  });

  test('a built file, on stdio and with workers', async () => {
    const { root } = project(files);
    expect(await amphi.cli('build', { cwd: root })).toMatchObject({ code: 0, stderr: '' });
    for (const name of ['node_modules', 'handlers', 'app.ts']) rmSync(path.join(root, name), { recursive: true });
    const built = program(path.join(root, 'dist/app.js'));
    const server = serverIn(await built.cli('mcp --config'));
    const web = await built.serve(['--workers', '2']);
    for (const era of ERAS)
      for (const transport of [overStdio(server), overHttp(web.port)])
        expect(await greeting(transport, era)).toBe('Hello Jan');
    expect((await web.get('/mcp', { headers: { host: 'example.org' } })).status).toBe(403);
    expect((await web.stop()).code).toBe(0);
  });
});
