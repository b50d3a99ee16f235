import pino from 'pino';
import { describe, expect, it } from 'vitest';
import { serve } from '../support/http.js';
import { appWith } from '../support/project.js';
import { appIn, captured, run } from '../support/run.js';

/** What a command logs, without the times. */
async function logged(write, settings) {
  const { stdout, stderr, code } = await run(
    appIn({}, settings).cmd('go', (c) => void write(c.log)),
    'go',
  );
  expect([stdout, code]).toEqual(['', 0]);
  return stderr.replace(/^\d{4}-\d\d-\d\dT[\d:.]+Z /gm, '');
}

const everyLevel = (log) => {
  for (const level of ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']) log[level]('x');
};
const cycle = { name: 'a' };
cycle.self = cycle;

describe('c.log', () => {
  it('writes to stderr, from info up', async () => {
    expect(await logged(everyLevel)).toBe('INFO x\nWARN x\nERROR x\nFATAL x\n');
  });

  it('follows the setting debug when that changes after its first use, and no other setting', () => {
    const app = appIn({});
    const levels = [app.log.level, app.set('debug').log.level, app.set('nodebug').log.level];
    app.log.level = 'error';
    expect([...levels, app.set('pretty').log.level]).toEqual(['info', 'debug', 'info', 'error']);
  });

  it('writes from debug up with the setting debug', async () => {
    expect(await logged(everyLevel, { debug: true })).toMatch(/^DEBUG x\nINFO x\n/);
  });

  it.each([
    ['error', 'ERROR x\nFATAL x\n'],
    ['silent', ''],
  ])('follows its level, set to %s', async (level, expected) => {
    expect(await logged((log) => everyLevel(Object.assign(log, { level })))).toBe(expected);
  });

  it.each([
    [['%d users in %s', 3, 'Oslo'], '3 users in Oslo'],
    [['100%'], '100%'],
    [[{ id: 7, tags: ['a'], none: undefined }, 'saved'], 'saved id=7 tags=["a"]'],
    [[{ id: 7 }], 'id=7'],
    [[new Error('broken')], 'broken'],
    [[{ err: new Error('broken') }, 'saving failed'], 'saving failed: broken'],
    [[{ row: { id: 1n } }], 'row={ id: 1n }'],
    [[{ cycle }], "cycle=<ref *1> { name: 'a', self: [Circular *1] }"],
    [['one\nINFO forged \x1b[2J'], 'one\\nINFO forged \\x1b[2J'],
  ])('takes the arguments that pino takes, and writes one line: %#', async (args, line) => {
    expect(await logged((log) => log.info(...args))).toBe(`INFO ${line}\n`);
  });

  it('has children, which add their fields and may have their own level', async () => {
    const write = (log) => log.child({ job: 1 }).child({ step: 2 }, { level: 'trace' }).trace({ row: 3 }, 'read');
    expect(await logged(write)).toBe('TRACE read job=1 step=2 row=3\n');
  });

  it('answers isLevelEnabled, bindings and flush as pino does', async () => {
    for (const log of [appIn().log, pino({ base: null }, { write() {} })]) {
      expect(['debug', 'info', 'bogus'].map((level) => log.isLevelEnabled(level))).toEqual([false, true, false]);
      expect(log.child({ job: 1 }).bindings()).toEqual({ job: 1 });
      await new Promise((resolve) => log.flush(resolve));
    }
  });

  it("has the stack of a request's unexpected error", async () => {
    const web = await serve(appIn().get('/bug', () => JSON.parse('{')));
    expect((await captured(() => web.get('/bug'))).stderr).toMatch(/ERROR GET \/bug failed: .*\n[\s\S]*log\.test\.js/);
  });
});

describe('pino, registered as log', () => {
  it("replaces it, for the app's entries and for amphi's own", async () => {
    const entries = [];
    const app = appIn()
      .register('log', pino, { base: null }, { write: (line) => entries.push(JSON.parse(line)) })
      .get('/', (c) => {
        c.log.info({ id: 7 }, 'hello');
        throw new Error('broken');
      });
    const web = await serve(app);
    expect((await captured(() => web.get('/'))).stderr).toBe('');
    expect(entries).toMatchObject([
      { level: 30, id: 7, msg: 'hello' },
      { level: 50, msg: 'GET / failed', err: { message: 'broken' } },
    ]);
  });

  it('loses nothing of a command that exits, even when it buffers', async () => {
    const { cli } = appWith(
      `.register('log', 'log').cmd('go', (c) => { c.log.info('last words'); setInterval(() => {}, 1000); c.exit(3); })`,
      {
        'components/log.js': `import pino from 'pino'; export default () => pino(pino.destination({ dest: 2, sync: false, minLength: 4096 }));`,
      },
    );
    expect(await cli('go')).toEqual({ stdout: '', stderr: expect.stringContaining('"msg":"last words"'), code: 3 });
  });

  it('is stood in for by the built-in log when it cannot be built', async () => {
    const app = appIn()
      .register('log', 'absent')
      .on('a', () => JSON.parse('{'));
    expect((await captured(() => app.emit('a'))).stderr).toMatch(/A listener of a failed.*absent/);
  });
});
