import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, test } from 'vitest';
import { project } from '../support/project.js';

const lazily = (modules) => Object.fromEntries(Object.entries(modules).map(([key, each]) => [key, async () => each]));
const appIn = (files, settings) => new App({ root: project(files).root, ...settings });

test.for([
  ['modules', (modules) => modules],
  ['loaders', lazily],
])('a map of %s serves every folder', async ([, shape]) => {
  const seen = [];
  const handler = (c) => {
    c.emit('user:seen', c.params.id);
    return c.render('page', { text: [c.helper.shout(c.query.word.short().asTwice()), c.clock.now].join() });
  };
  const modules = shape({
    '../handlers/users/show.ts': { default: handler },
    '../params/id.ts': { default: (id) => `#${id}` },
    '../events/user/seen.ts': { default: (id) => seen.push(id) },
    '../helpers/shout.ts': { default: (text) => text.toUpperCase() },
    '../validators/short.ts': { default: () => (text) => text.length < 3 },
    '../mappers/Twice.ts': { default: (text) => text + text },
    '../components/clock.ts': { default: () => ({ now: 12 }) },
    '../views/page.eta': { default: "<% layout('frame') %><%= it.text %>" },
    '../views/frame.eta': '[<%~ it.body %>]',
  });
  const t = testApp(appIn({}).register('clock', 'clock').get('/:id', 'users/show'), { modules });
  expect((await t.cli('check')).stdout).toBe('No problems in 7 modules and 2 views.\n');
  expect([await (await t.get('/7?word=ab')).text(), seen]).toEqual(['[ABAB,12]', ['#7']]);
  expect((await t.get('/7?word=abc')).status).toBe(400);
});

test('the map wins over a file, even one that was used before, and the folders give the rest', async () => {
  const files = { 'handlers/a.js': "export default () => 'file'", 'handlers/b.js': "export default () => 'file'" };
  const app = appIn(files).cmd('a', 'a').cmd('b', 'b');
  expect((await testApp(app).cli('a')).stdout).toBe('file\n');
  const t = testApp(app, { modules: { '../handlers/a.js': { default: () => 'map' } } });
  expect([(await t.cli('a')).stdout, (await t.cli('b')).stdout]).toEqual(['map\n', 'file\n']);
});

test.for(['src/actions/a.ts', './src/actions/a.ts', '../../src/actions/a.ts', '/src/actions/a.ts'])(
  'the key %s finds a folder that has moved',
  async (key) => {
    const app = appIn({}, { handlers: 'src/actions' }).cmd('a', 'a');
    expect((await testApp(app, { modules: { [key]: { default: () => 'map' } } }).cli('a')).stdout).toBe('map\n');
  },
);

test('a loader that fails harms only the calls that need it, and test files are not loaded', async () => {
  const loaded = [];
  const modules = {
    '../handlers/bad.ts': () => Promise.reject(new Error('no good')),
    '../handlers/good.ts': async () => ({ default: () => 'fine' }),
    '../handlers/good.test.ts': async () => loaded.push('test'),
    '../lib/other.ts': async () => loaded.push('lib'),
  };
  const t = testApp(appIn({}).cmd('bad', 'bad').cmd('good', 'good'), { modules });
  expect((await t.cli('good')).stdout).toBe('fine\n');
  expect(await t.cli('bad')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Cannot load .*bad\.ts: no good/),
  });
  expect(loaded).toEqual([]);
});

test('a module that is read before its loader has run says so', () => {
  const app = appIn({});
  testApp(app, { modules: lazily({ '../helpers/one.ts': { default: () => 1 } }) });
  expect(() => app.helper.one()).toThrow(/one\.ts is not loaded yet.*eager/);
});

test.for([
  [{ '../handler/a.ts': {} }, /No path in "modules" \(the first is \.\.\/handler\/a\.ts\)/],
  [['../handlers/a.ts'], /must be an object/],
  ['../handlers/*.ts', /must be an object/],
])('%j is refused as a map', ([modules, message]) => {
  expect(() => testApp(appIn({}), { modules })).toThrow(message);
});
