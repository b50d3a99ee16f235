import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { describe, expect, it, vi } from 'vitest';
import { z } from 'zod';
import { tempFolder } from '../support/project.js';

const home = z.object({
  city: z.string().describe('Where'),
  zipCode: z.int().optional(),
  kind: z.enum(['flat', 'house']),
});
const input = z.object({ home, labels: z.record(z.string(), z.string()).optional() });
const done = () => 'done';

const t = testApp(
  new App({ root: tempFolder() })
    .cmd('list|ls user --limit <max:int> <pattern>', { section: 'Users', defaults: { max: 20, pattern: '*' } }, done)
    .cmd('copy <from> <to>', { defaults: { from: '.' }, env: { to: 'T_TARGET' } }, done)
    .cmd('debug dump [--deep]', { hidden: true }, done)
    .group({ cmd: 'db [-v|--verbose...] [--env <name:dev|live>]', section: 'Database' }, (db) =>
      db.cmd('migrate [--dry-run]', done).cmd('wipe', { section: 'Danger', confirm: 'Wipe?' }, done),
    )
    .group({ cmd: '[--quiet]' }, (group) => group.cmd('set <key> [--*]', done))
    .cmd('move', { section: 'Users' }, handler({ input }, done)),
);
const help = async (line) => (await t.cli(`${line} --help`)).stdout.replace(/^Usage: \S+( \S*[/.]\S*)? /, '');

describe('help', () => {
  it('has sections, first names, defaults in brackets, and no hidden command', async () => {
    expect(await help('')).toContain(`
Commands:
  copy <from> <to>
  set <key> [--*] [--quiet]

Users:
  list user [--limit <max:int>] [pattern]
  move

Database:
  db migrate [--dry-run] [-v|--verbose...] [--env <name:dev|live>]

Danger:
  db wipe [-v|--verbose...] [--env <name:dev|live>]

Built-in commands:`);
  });

  it('is found by an alias', async () => {
    for (const line of ['ls', 'ls user']) expect(await help(line)).toContain('list user [--limit <max:int>] [pattern]');
  });

  it("shows a group's options as options", async () => {
    expect(await help('db')).toMatch(
      /\nOptions:\n {2}-v, --verbose +repeatable\n {2}--env <name> +one of dev, live\n$/,
    );
    expect(await help('db wipe')).toBe(`db wipe [-v|--verbose...] [--env <name:dev|live>]

Options:
  -v, --verbose        repeatable
      --env <name>     one of dev, live
  -y, --yes            Run without asking first
      --format <name>  Print as json, table, csv, yaml…
  -h, --help           Show this help
`);
  });

  it('shows dotted options, and that a command is open', async () => {
    expect(await help('move')).toContain(`
  --home <json>
  --home.city <string>       Where (required)
  --home.zip-code <integer>
  --home.kind <string>       one of flat, house; required
  --labels <json>
  --labels.<key> <string>
`);
    expect(await help('set')).toMatch(/--<name> \[value\] +Any other option/);
  });

  it("has a variable's name and not its value", async () => {
    vi.stubEnv('T_TARGET', 'secret');
    const text = await help('copy').finally(vi.unstubAllEnvs);
    expect(text).toMatch(/to +env: T_TARGET/);
    expect(text).not.toContain('secret');
  });

  it('a hidden command still runs, has its own page, and is among the routes', async () => {
    expect((await t.cli('debug dump')).stdout).toBe('done\n');
    expect(await help('debug dump')).toContain('--deep');
    expect((await t.cli('routes')).stdout).toMatch(/list\|ls user.*debug dump/s);
  });
});

it.each([
  ['lst user', 'Unknown command "lst". Did you mean list?'],
  ['ls usr', 'Unknown command "ls usr". Did you mean ls user?'],
  ['ls', 'The command "ls" needs one more word: user'],
  ['debg dump', 'Unknown command "debg"'],
  ['--env dev db', 'The command "db" needs one more word: migrate, wipe'],
  ['db -v migrat', 'Unknown command "db migrat". Did you mean db migrate?'],
  ['sett a', 'Unknown command "sett". Did you mean set?'],
  ['db wipe --yse', 'Unknown option --yse. Did you mean --yes?'],
  ['db migrate --yes', 'Unknown option --yes'],
])('the mistake in "%s" is named', async (line, cause) => {
  const { stderr } = await t.cli(line);
  expect(stderr.split('\n')[0]).toBe(cause);
  expect(stderr).not.toContain('debug');
});

it.each([
  ['l', ['list']],
  ['ls', ['ls']],
  ['ls ', ['user']],
  ['d', ['db']],
  ['--q', ['--quiet']],
  ['db --', ['--verbose', '--env', '--help', '--version']],
  ['db --env ', ['dev', 'live']],
  ['db --env dev ', ['migrate', 'wipe']],
  ['db wipe -v --env dev --', ['--verbose', '--yes', '--format', '--help']],
  ['move --home.city Oslo --home.', ['--home.zip-code', '--home.kind']],
  ['move --home.kind ', ['flat', 'house']],
  ['move --home.kind=h', ['--home.kind=house']],
  ['--any value set a --q', ['--quiet']],
])('completion after "%s"', async (line, words) => {
  vi.stubEnv('AMPHI_COMPLETE', `${line.replaceAll(' ', '\x1f')}\x1f`);
  const { stdout } = await t.cli('completion fish').finally(vi.unstubAllEnvs);
  expect(stdout.match(/^[^\t\n]+/gm) ?? []).toEqual(words);
});
