import path from 'node:path';
import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, it } from 'vitest';
import { program, project, repository } from '../support/project.js';
import { SAMPLE } from './sample.js';

const FINE = 'export default () => 1;';

const check = (declare, files = {}) => testApp(declare(new App({ root: project(files).root }))).cli('check');

it('passes the application', async () => {
  expect(await program(path.join(repository, 'bin/app.js')).cli('check')).toMatchObject({ code: 0, stderr: '' });
});

it('counts what it has loaded', async () => {
  expect((await project(SAMPLE).cli('check')).stdout).toBe('No problems in 8 modules and 2 views.\n');
});

it('runs nothing, and passes over tests and shared code', async () => {
  const never = 'export default () => { throw new Error("ran"); };';
  const result = await check((app) => app.get('/', 'a').register('b', 'b'), {
    'handlers/a.js': never,
    'components/b.js': never,
    'handlers/a.test.js': 'throw new Error("a test");',
    'handlers/shared.js': 'export const limit = 1;',
    'helpers/_shared.js': 'export const limit = 1;',
  });
  expect(result).toMatchObject({ code: 0, stderr: '' });
});

it.each([
  ['a handler', (app) => app.get('/a', 'helo'), { 'handlers/hello.js': FINE }, /"helo".*mean.*hello.*GET \/a/s],
  ['an early handler of a stack', (app) => app.cmd('a', 'first', () => 1), {}, /"first".*command "a"/s],
  ['an export', (app) => app.resource('/u', 'u'), { 'handlers/u.js': 'export const list = () => 1;' }, /"create"/],
  ['invoke', (app) => app.get('/', 'a'), { 'handlers/a.js': 'export default class {}' }, /invoke/],
  ['a mount', (app) => app.mount('/shop', 'shop'), {}, /"shop"/],
  [
    'a handler inside a mount',
    (app) => app.mount('/shop', 'shop'),
    { 'handlers/shop.js': "export default class { static routes(r) { r.get('/', 'cart'); } }" },
    /"cart"/,
  ],
  ['an automap', (app) => app.automap('/app', 'pages'), {}, /folder handlers.pages/],
  ['a loop', (app) => app.get('/a', { name: 'a' }, 'b').get('/b', { name: 'b' }, 'a'), {}, /loop/],
  ['an error handler', (app) => app.onError('oops'), {}, /"oops"/],
  ['a fallback', (app) => app.fallback('lost'), {}, /"lost"/],
  ['a view as a handler', (app) => app.get('/', '@about'), {}, /"about" in views/],
  ['a view as an option', (app) => app.get('/', { view: 'list' }, () => 1), {}, /"list" in views/],
  ['a layout', (app) => app, { 'views/a/b.eta': "<% layout('frame') %>" }, /"frame".*the view a\/b/s],
  ['a format', (app) => app.get('/', { formats: ['cvs'] }, () => 1), {}, /"cvs"/],
  ['a param', (app) => app.param('id', 'user'), {}, /"user" in params/],
  ['a listener', (app) => app.on('paid', 'mail'), {}, /"mail" in events/],
  ['a helper', (app) => app.helper(['slug']), {}, /"slug" in helpers/],
  ['a component', (app) => app.register('db', 'database'), {}, /"database" in components/],
  ['a file that does not parse', (app) => app, { 'events/a/b.ts': 'export default (' }, /events.a.b\.ts/],
  ['a file that throws', (app) => app, { 'handlers/a.js': 'throw new Error("boom");' }, /a\.js.*boom/s],
  ['a file with no function', (app) => app, { 'mappers/a.js': 'export default 1;' }, /a\.js.*default export/],
  ['a view that does not parse', (app) => app, { 'views/a.eta': '<% if ( %>' }, /a\.eta/],
])('finds %s', async (_name, declare, files, report) => {
  expect(await check(declare, files)).toEqual({ code: 1, stdout: '', stderr: expect.stringMatching(report) });
});

it('lists every problem once, with all that need it', async () => {
  const declare = (app) => app.get('/a', 'gone').cmd('a', 'gone').get('/b', 'broken');
  const { stderr } = await check(declare, { 'handlers/broken.ts': 'export default (' });
  expect(stderr).toMatch(/^The check found 2 problems\.\n/);
  expect(stderr).toMatch(/needed by GET \/a\n {2}needed by the command "a"\n/);
});

it('finds a listener that is named like an event', async () => {
  const result = await check((app) => app.on('sale', 'order:paid'), { 'events/order/paid.js': FINE });
  expect(result).toMatchObject({ stderr: '', code: 0 });
});
