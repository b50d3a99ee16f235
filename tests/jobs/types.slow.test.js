import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { project } from '../support/project.js';
import { programOf } from '../support/typescript.js';

const RIGHT = [
  "c.enqueue('mail', { to: 'Jan', kind: 'news' })",
  "c.enqueue('mail', { to: 'Jan', kind: 'bill', at: new Date(), tags: ['a'], home: { city: null } }, { delay: 1, key: 7 })",
  "app.enqueue('resize', { id: 7, other: true })",
  "c.enqueue('purge')",
  'c.job?.attempt.toFixed()',
  "app.job('inline <n:int>', { attempts: 2 }, (c) => c.job.attempt + c.params.n)",
];

const WRONG = [
  "c.enqueue('mial', { to: 'Jan', kind: 'news' })",
  "c.enqueue('mail')",
  "c.enqueue('mail', { to: 7, kind: 'news' })",
  "c.enqueue('mail', { to: 'Jan', kind: 'spam' })",
  "c.enqueue('mail', { to: 'Jan', kind: 'news', tgas: [] })",
  "app.enqueue('resize', { id: 'seven' })",
  "c.enqueue('purge', {}, { dealy: 1 })",
  'c.job.attempt',
];

test('after types, the compiler checks the names and the data of jobs', async () => {
  const app = project({
    'app.js': "import { launch } from 'amphi';\nlaunch(new URL('./main.ts', import.meta.url));",
    'main.ts': `import { App } from 'amphi';
      export default new App({ root: import.meta.dirname })
        .job('mail', 'mail').job('resize <id:int> [width]', (c) => c.params.id).job('purge', () => {})
        .post('/', (c) => c.enqueue('purge'));`,
    'handlers/mail.ts': `import { handler } from 'amphi';
      import { z } from 'zod';
      const input = z.object({
        to: z.string(), kind: z.enum(['news', 'bill']), at: z.date().optional(), tags: z.array(z.string()).default([]),
        home: z.object({ city: z.string().nullable() }).optional(),
      });
      export default handler({ input }, (c) => c.enqueue('resize', { id: c.data.tags.length }));`,
    'use.ts': [
      "import type { Context } from 'amphi'; import app from './main.ts'; declare const c: Context;",
      ...RIGHT,
      ...WRONG,
    ].join(';\n'),
  });
  expect(await app.cli('types')).toMatchObject({ code: 0, stderr: '' });
  const program = programOf(['use.ts', 'amphi-env.d.ts'].map((file) => path.join(app.root, file)));
  const refused = ts.getPreEmitDiagnostics(program).map(({ file, start }) => {
    return file.text.split('\n')[file.getLineAndCharacterOfPosition(start).line].replace(/;$/, '');
  });
  expect([...new Set(refused)]).toEqual(WRONG);
});
