import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { App } from 'amphi';
import { describe, expect, it, onTestFinished } from 'vitest';
import { serve } from '../support/http.js';
import { program, project, repository, tempFolder } from '../support/project.js';
import { appIn, coded, deferred, result } from '../support/run.js';

describe('the root', () => {
  const script = `import { App } from 'amphi'; console.log(new App().config.root);`;
  const { root } = project({
    'package.json': '{"type":"module","main":"app.js"}',
    'app.js': script,
    'bin/tool.js': script,
    'scripts/tool.js': script,
  });
  const rootFrom = async (entry) => (await program(entry).cli('', { cwd: tempFolder() })).stdout.trimEnd();

  it.concurrent.each([
    ['app.js', '.'],
    ['bin/tool.js', '.'],
    ['scripts/tool.js', 'scripts'],
    ['app', '.'],
    ['.', '.'],
  ])('of `node %s` is %s, whatever the working directory', async (entry, expected) => {
    expect(await rootFrom(path.join(root, entry))).toBe(path.join(root, expected));
  });

  it.skipIf(process.platform === 'win32')('of an installed command is that of the file behind its link', async () => {
    const link = path.join(tempFolder(), 'tool');
    symlinkSync(path.join(root, 'bin/tool.js'), link);
    expect(await rootFrom(link)).toBe(root);
  });

  it('must be a path', () => {
    expect(() => new App({ root: new URL('.', import.meta.url) })).toThrow(
      coded('BAD_SETTING', /root must be a string/),
    );
  });
});

describe('settings', () => {
  it('are, weakest first, the defaults, configs.ts, the constructor and set()', () => {
    const configs = `const from: string = 'file'; export default { a: from, b: from, c: from, pretty: true };`;
    const { config } = appIn({ 'configs.ts': configs }, { b: 'constructor', c: 'constructor' }).set('c', 'set');
    expect(config).toMatchObject({ shutdownTimeout: 10_000, pretty: true, a: 'file', b: 'constructor', c: 'set' });
  });

  it('may be in configs.js', () => {
    expect(appIn({ 'configs.js': 'export default { size: 3 };' }).config.size).toBe(3);
  });

  it('are read after .env, which does not override the environment', () => {
    process.env.SETTINGS_TEST_SET = 'environment';
    onTestFinished(() => {
      delete process.env.SETTINGS_TEST_SET;
      delete process.env.SETTINGS_TEST_UNSET;
    });
    const app = appIn({
      '.env': 'SETTINGS_TEST_SET=file\nSETTINGS_TEST_UNSET=file',
      'configs.js': 'export default { set: process.env.SETTINGS_TEST_SET, unset: process.env.SETTINGS_TEST_UNSET };',
    });
    expect(app.config).toMatchObject({ set: 'environment', unset: 'file' });
  });

  it('take no notice of a folder named .env', () => {
    const root = tempFolder();
    mkdirSync(path.join(root, '.env'));
    expect(new App({ root }).config.root).toBe(root);
  });

  it('keep a built-in default where an unset variable gives undefined', () => {
    expect(appIn({}, { shutdownTimeout: undefined }).config.shutdownTimeout).toBe(10_000);
  });

  it('of one app do not reach another', () => {
    appIn().set('pretty').set('mine', 1);
    expect(appIn().config).toMatchObject({ pretty: false });
    expect(appIn().config).not.toHaveProperty('mine');
  });

  it.each([
    ['export const size = 3;', coded('MODULE_EXPORT', /configs\.js must have an object/)],
    ['export default {', coded('MODULE_BROKEN', /configs\.js/)],
    ['export default { bodyLimit: "1mb" };', coded('BAD_SETTING', /bodyLimit must be a number.*'1mb'/)],
  ])('in a configs.js of `%s` are refused at once', (source, error) => {
    expect(() => appIn({ 'configs.js': source })).toThrow(error);
  });
});

describe('set', () => {
  it.each([
    [['pretty'], { pretty: true }],
    [['pretty', 'nopretty'], { pretty: false }],
    [['nostrict'], { strict: false }],
    [['notify'], { notify: true }],
    [['notify', 'nonotify'], { notify: false }],
    [['cache', 'nocache'], { cache: false }],
    [['nocache'], { nocache: true }],
    [['notoString'], { notoString: true }],
  ])('with no value, %j gives %j', (keys, expected) => {
    const app = appIn();
    for (const key of keys) app.set(key);
    expect(app.config).toMatchObject(expected);
  });

  it('with a value takes the key as it is', () => {
    expect(appIn().set('nopretty', 1).set('mine', undefined).config).toMatchObject({ nopretty: 1, mine: undefined });
  });

  it.each([
    ['pretty', 'yes'],
    ['shutdownTimeout', -1],
    ['shutdownTimeout', Number.NaN],
    ['bodyLimit', 10n],
    ['routeOrder', 'random'],
    ['handlers', 5],
    ['root', null],
    [{ pretty: true }, undefined],
  ])('refuses %o as %o', (key, value) => {
    expect(() => appIn().set(key, value)).toThrow(coded('BAD_SETTING'));
  });

  it('never reaches a prototype', () => {
    expect(appIn().set('__proto__', { admin: true }).config.admin).toBeUndefined();
  });

  it('on the context changes one call only, even while others run', async () => {
    const [changed, released] = [deferred(), deferred()];
    const app = appIn({}, { mode: 'app' })
      .get('/change', async (c) => {
        c.set('mode', 'call').set('pretty');
        changed.resolve();
        await released.promise;
        return [c.config.mode, c.app.config.mode];
      })
      .get('/read', (c) => [c.config.mode]);
    const web = await serve(app);
    const changing = web.get('/change');
    await changed.promise;
    expect((await web.get('/read')).text).toBe('["app"]');
    released.resolve();
    expect((await changing).text).toBe('[\n  "call",\n  "app"\n]');
  });

  it('moves a folder', async () => {
    const app = appIn({
      'src/actions/hi.js': 'export default (c) => [c.renderAsString("hi")];',
      'pages/hi.eta': 'page',
    })
      .cmd('hi', 'hi')
      .set('handlers', 'src/actions')
      .set('views', 'pages');
    expect(await result(app, 'hi')).toEqual(['page']);
  });
});

it('docs/settings.md names every built-in setting', () => {
  const page = readFileSync(path.join(repository, 'docs/settings.md'), 'utf8');
  expect(Object.keys(appIn().config).filter((key) => !page.includes(`\`${key}\``))).toEqual([]);
});
