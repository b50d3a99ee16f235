const APP = `import { App } from 'amphi';

export default new App({ root: import.meta.dirname, exactOutput: true })
  .get('/', (c) => c.redirect('/hello/world'))
  .get('/hello/:name', 'hello')
  .cmd('hello <name>', { describe: 'Greet someone' }, 'hello');
`;

const HANDLER = `import { handler } from 'amphi';

export default handler((c) => ({ hello: c.input.name.minlen(2).asStr() }));
`;

const LAUNCHER = `#!/usr/bin/env node
const { launch } = await import('amphi').catch((error) => {
  if (error.code !== 'ERR_MODULE_NOT_FOUND') throw error;
  console.error('This application is not installed yet: run \`npm install\` in its folder.');
  process.exit(1);
});

launch(new URL('../app.ts', import.meta.url));
`;

const TEST = `import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { testApp } from 'amphi/testing';

const t = testApp(new URL('../app.ts', import.meta.url));

// Closes the app's components, whose connections would keep the test process alive.
after(() => t.close());

test('the route greets', async () => {
  const response = await t.get('/hello/Jan');
  assert.deepEqual(await response.json(), { hello: 'Jan' });
});

test('the command greets', async () => {
  const { stdout } = await t.cli('hello Jan');
  assert.deepEqual(JSON.parse(stdout), { hello: 'Jan' });
});

test('both refuse a name of one letter', async () => {
  assert.equal((await t.get('/hello/J')).status, 400);
  assert.equal((await t.cli('hello J')).code, 2);
});
`;

const TSCONFIG = {
  compilerOptions: {
    strict: true,
    target: 'es2023',
    module: 'nodenext',
    types: ['node'],
    allowImportingTsExtensions: true,
    verbatimModuleSyntax: true,
    erasableSyntaxOnly: true,
    skipLibCheck: true,
    noEmit: true,
  },
};

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

/** The files of a new app, by path. `amphi` is the version, URL or file for npm to install. */
export function starterFiles(name: string, amphi: string): Record<string, string> {
  return {
    'package.json': json({
      name,
      version: '0.1.0',
      private: true,
      type: 'module',
      scripts: {
        start: 'node bin/app.js serve',
        dev: 'amphi -S localhost:5000',
        test: 'node --test',
        typecheck: 'tsc',
      },
      dependencies: { amphi },
      devDependencies: { '@types/node': '^20.19.0', typescript: '^5.9.0' },
    }),
    'tsconfig.json': json(TSCONFIG),
    '.gitignore': 'node_modules/\ndist/\n.env\n',
    'app.ts': APP,
    'handlers/hello.ts': HANDLER,
    'bin/app.js': LAUNCHER,
    'tests/app.test.js': TEST,
  };
}
