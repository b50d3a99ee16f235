import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { utf16 } from './echo.js';

const TABLE = utf16('\uFEFFid\tname\r\n1\tZoë\r\n');
const app = appWith(
  `.handler('show', (c) => c.input.file.asFile())
  .handler('names', async function* (c) { for await (const { name } of c.input.file.asFile().records()) yield name; })
  .cmd('show <file>', 'show')
  .cmd('names <file>', 'names').post('/names', 'names')
  .cmd('twice <file>', async (c) => {
    const file = c.input.file.asFile();
    for (const round of [1, 2]) await file.lines().forEach((text, line) => c.echo(line, text[0]));
  })
  .cmd('save <file> <to>', (c) => c.input.file.asFile().save(c.params.to))`,
  { 'Mes données.TSV': TABLE },
);
const table = path.join(app.root, 'Mes données.TSV');

describe('a file named on the command line', () => {
  test('shows its name, type and size as JSON, and not where it is', async () => {
    const shown = JSON.parse((await app.cli(['show', table])).stdout);
    expect(shown).toEqual({ name: 'Mes données.TSV', extension: 'tsv', type: 'text/tab-separated-values', size: 34 });
  });

  test('has records', async () => {
    expect((await app.cli(['names', table])).stdout).toBe('Zoë\n');
  });

  test('has lines, which can be read again', async () => {
    expect((await app.cli(['twice', table])).stdout).toMatch(/^1i211i21/);
  });

  test.each([`APP names <(printf 'name\\nJan\\n')`, `printf 'name\\nJan\\n' | APP names /dev/stdin`])(
    'may be a pipe: %s',
    async (line) => expect(await app.shell(line)).toEqual({ stdout: 'Jan\n', stderr: '', code: 0 }),
  );

  test('is saved into a new folder, and survives being saved onto itself', async () => {
    const copy = path.join(app.root, 'new', 'folder', 'copy.tsv');
    await app.cli(['save', table, copy]);
    expect((await app.cli(['save', copy, copy])).code).toBe(0);
    expect(readFileSync(copy)).toEqual(TABLE);
  });
});

test('an upload has records', async () => {
  const web = await app.serve();
  const body = new FormData();
  body.append('file', new Blob([TABLE]), 'a.csv');
  expect(await (await fetch(`${web.url}/names`, { method: 'POST', body })).text()).toBe('Zoë\n');
});
