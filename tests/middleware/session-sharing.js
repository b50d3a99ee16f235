import { session } from 'amphi/middleware';
import { expect } from 'vitest';
import { serve } from '../support/http.js';
import { deferred } from '../support/run.js';
import { SECRET, sessionRoutes, visitor } from './support.js';

/** Many requests, spread over the apps, read one session and then all change it at once. */
export async function expectChangesToMerge(apps, store) {
  const COUNT = 12;
  const allRead = deferred();
  let waiting = 0;
  const change = async (c) => {
    if (++waiting === COUNT) allRead.resolve();
    await allRead.promise;
    const { n } = c.params;
    if (n === 0) c.session.delete('gone');
    if (n === 1) c.flash();
    c.session.set(`key${n}`, n);
    c.flash(`message ${n}`);
  };
  const servers = await Promise.all(
    apps.map((app) => serve(sessionRoutes(app.use(session({ secret: SECRET, store }))).get('/change/{n:int}', change))),
  );
  const jan = visitor(servers[0]);
  for (const path of ['/set/kept/yes', '/set/gone/yes', '/flash/old']) await jan.get(path);
  const numbers = Array.from({ length: COUNT }, (_, n) => n);
  await Promise.all(numbers.map((n) => jan.get(`/change/${n}`, servers[n % servers.length])));
  const keys = ['kept', 'gone', ...numbers.map((n) => `key${n}`)];
  const values = await Promise.all(keys.map(async (key) => (await jan.get(`/get/${key}`)).text));
  expect(values).toEqual(['yes', 'null', ...numbers.map(String)]);
  expect((await jan.get('/flash')).json.sort()).toEqual(numbers.map((n) => `message ${n}`).sort());
}
