import { requestId, requestLog, session } from 'amphi/middleware';
import { expect, test } from 'vitest';
import { ADDED_MEMBERS, ADDED_OPTIONS } from '../../src/core/added-names.ts';
import { newApp, open } from '../routing/support.js';

const quiet = { info() {}, child: () => quiet };
const withMiddleware = (app) =>
  app.register('log', () => quiet).use(requestId(), requestLog(), session({ secret: 'x' }));

async function readBack(app, names) {
  const web = await open(
    withMiddleware(app).get('/', (c) => {
      c.session.set('n', 1);
      return names.map((name) => (typeof c[name] === 'function' ? c[name]() : c[name]));
    }),
  );
  const { json, headers } = await web.get('/');
  expect(headers['set-cookie']).toHaveLength(1);
  return json;
}

test.each(['register', 'scoped', 'inject', 'helper'])(
  'what %s named before the toolkit did keeps its name',
  async (declare) => {
    const app = newApp();
    for (const name of ADDED_MEMBERS) app[declare](name, () => name);
    expect(await readBack(app, ADDED_MEMBERS)).toEqual(ADDED_MEMBERS);
  },
);

test('so does what middleware assigns to the context', async () => {
  const names = [...ADDED_MEMBERS, 'route'];
  const app = newApp().before((c) => Object.assign(c, Object.fromEntries(names.map((name) => [name, name]))));
  expect(await readBack(app, names)).toEqual(names);
});

test('so does what is assigned to the app', () => {
  const app = Object.assign(newApp(), Object.fromEntries(ADDED_MEMBERS.map((name) => [name, name])));
  expect(ADDED_MEMBERS.map((name) => app[name])).toEqual(ADDED_MEMBERS);
});

test('so does an annotation, whatever its value', async () => {
  const names = Object.keys(ADDED_OPTIONS);
  const app = newApp();
  const seen = [];
  for (const name of names) app.annotation(name, (value) => (_c, next) => seen.push(value.description) && next());
  const { stdout } = await (
    await open(app.cmd('go', Object.fromEntries(names.map((name) => [name, Symbol(name)])), () => 'ran'))
  ).cli('go');
  expect([stdout, seen]).toEqual(['ran\n', names]);
});

test('so does a setting of another type, and an unset one stays unset', async () => {
  const web = await open(
    newApp({ keepAliveTimeout: '5s' }).get('/', (c) => [c.config.keepAliveTimeout, 'exactOutput' in c.config]),
  );
  expect((await web.get('/')).json).toEqual(['5s', false]);
});
