import { readFileSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { mongoProgram, startReplicaSet } from '../support/mongo.js';
import { project, repository } from '../support/project.js';

test.skipIf(!mongoProgram)('the recipes in the docs do what they say', async () => {
  const page = readFileSync(path.join(repository, 'docs/stores.md'), 'utf8');
  const [, source] = /### Recipes\s+```ts\n(.*?)```/s.exec(page);
  const files = {
    'shop.js': ts.transpile(source, { target: 'esnext', module: 'esnext' }),
    'app.js': "import shop from './shop.js';\nshop.run();",
  };
  const app = project(files, { MONGO_URL: (await startReplicaSet(1)).url() });
  expect((await app.cli('setup')).code).toBe(0);
  const web = await app.serve();
  const open = (email) => web.post('/accounts', { json: { email } });
  const transfer = (to) => web.post('/transfers', { json: { from: 'jan', to, amount: 30 } });
  const statuses = async (...requests) => (await Promise.all(requests)).map(({ status }) => status);

  const { id } = (await open('jan')).json;
  expect(await statuses(open('ada'), open('jan'), open({ $ne: '' }))).toEqual([200, 409, 400]);
  expect(await statuses(web.get('/accounts/7'), web.get(`/accounts/${'0'.repeat(24)}`))).toEqual([400, 404]);
  expect(await statuses(transfer('ada'), transfer('nobody'))).toEqual([204, 422]);
  expect((await web.get(`/accounts/${id}`)).json).toEqual({ _id: id, email: 'jan', balance: 70 });
});
