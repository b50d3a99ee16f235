import { readFileSync } from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { appWith } from '../support/project.js';
import { utf16 } from './echo.js';

const TABLE = utf16('\uFEFFid\tname\r\n1\tZoë\r\n');
const app = appWith(
  `.handler('show', (c) => c.input.file.asFile())
  .handler('names', async function* (c) { for await (const { name } of c.input.file.asFile().records()) yield name; })
  .cmd('show <file>', 'show').post('/show', 'show')
  .cmd('names <file>', 'names').post('/names', 'names')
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

describe('an upload', () => {
  const part = (disposition) => ({
    headers: { 'content-type': 'multipart/form-data; boundary=b' },
    body: Buffer.concat([
      Buffer.from(
        `--b\r\nContent-Disposition: form-data; name="file"; ${disposition}\r\nContent-Type: text/csv\r\n\r\n`,
      ),
      TABLE,
      Buffer.from('\r\n--b--\r\n'),
    ]),
  });

  test('keeps its name as typed, without folders', async () => {
    const web = await app.serve();
    const names = {
      'filename="résumé 東京.pdf"': 'résumé 東京.pdf',
      "filename*=UTF-8''r%C3%A9sum%C3%A9.pdf": 'résumé.pdf',
      'filename="../../a/b.txt"': 'b.txt',
      'filename="C:\\Users\\Jan\\b.txt"': 'b.txt',
      'filename="100% a;b.txt"': '100% a;b.txt',
      'filename="a%22b.txt"': 'a"b.txt',
    };
    for (const [sent, name] of Object.entries(names))
      expect((await web.post('/show', part(sent))).json.name).toBe(name);
  });

  test('has records', async () => {
    const web = await app.serve();
    expect((await web.post('/names', part('filename="a.csv"'))).text).toBe('Zoë\n');
  });
});
