import { symlinkSync } from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { start } from '../support/processes.js';
import { program, project, repository } from '../support/project.js';

const WARNING = /vi\.mock and coverage do not reach/g;

const testFile = (glob) => `import { HttpError } from 'amphi';
  import { testApp } from 'amphi/testing';
  import { expect, test, vi } from 'vitest';
  import app from '../app.ts';
  import { sendMail } from '../lib/mail.ts';
  import { visits } from '../lib/visits.ts';

  vi.mock('../lib/mail.ts', async () => ({ sendMail: vi.fn() }));
  const t = testApp(app.post('/signup', 'signup').cmd('signup', 'signup'), { modules: ${glob} });

  test('the mock and the state are those of the test', async () => {
    expect(await (await t.post('/signup')).json()).toEqual({ visits: 1 });
    expect((await t.cli('signup')).code).toBe(0);
    expect([sendMail.mock.calls.flat(), visits.length]).toEqual([['handler', 'listener', 'handler', 'listener'], 2]);
    sendMail.mockImplementation(() => { throw new HttpError(409, 'Taken'); });
    expect((await t.post('/signup')).status).toBe(409);
  });`;

let folder;

beforeAll(async () => {
  const site = project({});
  folder = path.join(site.root, 'shop');
  await program(path.join(repository, 'bin/amphi.js')).cli(['init', folder]);
  symlinkSync(path.join(repository, 'node_modules/vitest'), path.join(site.root, 'node_modules/vitest'), 'junction');
  const files = {
    'lib/mail.ts': "export function sendMail(from: string): void { throw new Error('real mail from the ' + from); }",
    'lib/visits.ts': 'export const visits: number[] = [];',
    'events/joined.ts': "import { sendMail } from '../lib/mail.ts'; export default () => sendMail('listener');",
    'handlers/signup.ts': `import { sendMail } from '../lib/mail.ts'; import { visits } from '../lib/visits.ts';
      export default (c) => { sendMail('handler'); c.emit('joined'); return { visits: visits.push(1) }; };`,
    'tests/mapped-lazy.test.js': testFile("import.meta.glob('../{handlers,events}/**/*.ts')"),
    'tests/mapped-eager.test.js': testFile("import.meta.glob(['/handlers/*.ts', '/events/*.ts'], { eager: true })"),
    'tests/plain.test.js': `import { testApp } from 'amphi/testing'; import { expect, test } from 'vitest';
      import app from '../app.ts';
      test.for([1, 2])('greets', async () => {
        expect(await testApp(app).cli('hello Jan')).toEqual({ stdout: '{"hello":"Jan"}\\n', stderr: '', code: 0 });
      });`,
  };
  for (const [name, text] of Object.entries(files)) site.write(`shop/${name}`, text);
});

async function vitest(filter) {
  const script = path.join(repository, 'node_modules/vitest/vitest.mjs');
  const { stdout, stderr, code } = await start(process.execPath, [script, 'run', filter], { cwd: folder }).done;
  expect(code, stdout + stderr).toBe(0);
  return stdout + stderr;
}

test('a project from `amphi init` mocks the imports of modules that it names, with no warning', async () => {
  const output = await vitest('mapped');
  expect([output, output.match(WARNING)]).toEqual([expect.stringMatching(/Tests +2 passed/), null]);
});

test('without a map it is warned once', async () => {
  expect((await vitest('plain')).match(WARNING)).toHaveLength(1);
});
