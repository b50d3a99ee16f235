import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { programOf } from '../support/typescript.js';

const RIGHT = [
  "t.tool('show_user', { id: 7 }).then(({ content, isError }) => isError && content[0]?.type)",
  "app.tool('inline <n:int>', { readOnly: true }, (c) => c.params.n.toFixed())",
  "app.group('/v1', (v1) => v1.mcp('/mcp', { guard: (c) => c.req.ip }))",
];
const WRONG = ["t.tool('show_usr', { id: 7 })", "t.tool('show_user', { id: 'seven' })", 'app.mcp()'];

test('after types, the compiler checks the names and the input of tools', async () => {
  const app = project({
    'app.js': "import { launch } from 'amphi';\nlaunch(new URL('./main.ts', import.meta.url));",
    'main.ts': `import { App } from 'amphi';
      export default new App({ root: import.meta.dirname }).tool('show_user <id:int>', (c) => c.params.id).mcp('/mcp');`,
    'use.ts': [
      "import { testApp } from 'amphi/testing'; import app from './main.ts'; const t = testApp(app)",
      ...RIGHT,
      ...WRONG,
    ].join(';\n'),
  });
  expect(await app.cli('types')).toMatchObject({ code: 0, stderr: '' });
  const program = programOf(['use.ts', 'amphi-env.d.ts'].map((file) => path.join(app.root, file)));
  const refused = ts
    .getPreEmitDiagnostics(program)
    .map(({ file, start }) => file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line].replace(/;$/, ''));
  expect([...new Set(refused)]).toEqual(WRONG);
});
