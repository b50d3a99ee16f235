import { writeFileSync } from 'node:fs';
import path from 'node:path';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../support/project.js';

const JAN = { name: 'Jan', email: 'jan@example.com' };

/** What the directory does, whichever store is behind the test client. */
export function describeDirectory(t) {
  const json = async (request) => (await request).json();
  const names = async (pattern = '*') => (await json(t.get('/users', { query: { pattern } }))).map(({ name }) => name);
  const seed = (...list) =>
    t.post('/users/import', { json: list.map((name, at) => ({ name, email: `u${at}@example.com` })) });

  test('a user is added, listed, shown and deleted over JSON', async () => {
    const created = await t.post('/users', { json: { name: ' Jan ', email: ' JAN@example.com', id: 9 } });
    const user = await created.json();
    expect([created.status, created.headers.get('location')]).toEqual([201, '/users/1']);
    expect(user).toEqual({ id: 1, ...JAN, added: expect.stringMatching(/^\d{4}-.*Z$/) });
    expect([await json(t.get('/users')), await json(t.get('/users/1'))]).toEqual([[user], user]);
    expect(await json(t.delete('/users/1'))).toEqual(user);
    expect([(await t.get('/users/1')).status, (await t.delete('/users/1')).status]).toEqual([404, 404]);
  });

  test('and by command', async () => {
    const { stdout } = await t.cli('add user "Zoë Ann" zoë@example.com');
    expect(JSON.parse(stdout)).toMatchObject({ id: 1, name: 'Zoë Ann', email: 'zoë@example.com' });
    expect((await t.cli('ls user')).stdout).toBe(`[${stdout.trim()}]\n`);
    expect([(await t.cli('show user 1')).stdout, (await t.cli('rm user 1')).stdout]).toEqual([stdout, stdout]);
    expect(await t.cli('show user 1')).toEqual({ stdout: '', stderr: 'There is no user 1\n', code: 1 });
  });

  test('every user is deleted only once that is confirmed, and no id is used again', async () => {
    await seed('Jan', 'Jo');
    expect([(await t.cli('clear users')).code, await names()]).toEqual([2, ['Jan', 'Jo']]);
    expect([(await t.cli('clear users --yes')).stdout, await names()]).toEqual(['{"deleted":2}\n', []]);
    await t.cli('create user Jan jan@example.com');
    expect(JSON.parse((await t.cli('list users')).stdout)).toMatchObject([{ id: 3 }]);
  });

  test('of two users with one email, one is added', async () => {
    const responses = await Promise.all(
      [JAN, { ...JAN, email: 'Jan@Example.com' }].map((json) => t.post('/users', { json })),
    );
    expect(responses.map(({ status }) => status).sort()).toEqual([201, 409]);
  });

  test("a deleted user's id is not used again", async () => {
    await t.post('/users', { json: JAN });
    await t.delete('/users/1');
    expect((await json(t.post('/users', { json: JAN }))).id).toBe(2);
  });

  test.each([
    [{}, ['name', 'email']],
    [{ ...JAN, name: '  ' }, ['name']],
    [{ ...JAN, name: 'a\0b' }, ['name']],
    [{ ...JAN, name: 'x'.repeat(101) }, ['name']],
    [{ ...JAN, email: 'jan@example' }, ['email']],
    [{ ...JAN, email: { $ne: '' } }, ['email']],
  ])('%j is refused', async (body, keys) => {
    const { status, errors } = await json(t.post('/users', { json: body }));
    expect([status, errors.map(({ key }) => key), await names()]).toEqual([400, keys, []]);
  });

  test('users are listed by name, a page at a time', async () => {
    await seed('Zed', 'jo', 'Émile', 'Jan', 'Judy', 'Fay');
    const list = async (words) => JSON.parse((await t.cli(`ls user ${words}`)).stdout).map(({ name }) => name);
    expect(await list('')).toEqual(['Émile', 'Fay', 'Jan', 'jo', 'Judy', 'Zed']);
    expect(await list("--skip 1 'J*'")).toEqual(['jo', 'Judy']);
    expect(await list('--skip 1 --limit 2')).toEqual(['Fay', 'Jan']);
    expect((await t.cli('ls user --skip -1')).code).toBe(2);
  });

  test('in a search, only a star is more than text', async () => {
    const odd = ['a.c', 'a%c', 'a_c', 'a?c', 'a[b]c', 'a\\c', "a'c", '$ne', '(a|b)+'];
    await seed('abc', 'Ölaf Berg', ...odd);
    for (const name of odd) expect(await names(name)).toEqual([name]);
    for (const pattern of ['OLAF', 'berg', '*Berg', 'ö*f*b*g', '**laf**'])
      expect(await names(pattern)).toEqual(['Ölaf Berg']);
    for (const pattern of ['Berg*', '*Ölaf', '.*', 'abc*c']) expect(await names(pattern)).toEqual([]);
    expect((await t.get('/users?pattern[$ne]=x')).status).toBe(400);
  });

  test('many stars do not hold the store up', async () => {
    await seed('a'.repeat(100));
    expect(await names(`${'*a'.repeat(40)}*b`)).toEqual([]);
  });

  test('the export has every user, and no formula', async () => {
    await seed('=1+1', ...Array.from({ length: 1100 }, (_, at) => `Doe, ${at}`));
    for (const text of [await (await t.get('/users/export')).text(), (await t.cli('export users')).stdout]) {
      const { data } = Papa.parse(text, { header: true, skipEmptyLines: true });
      expect([data.length, data[0].name, data.at(-1).name]).toEqual([1101, "'=1+1", 'Doe, 1099']);
    }
  });

  describe('import', () => {
    const CSV = 'name,email\nZoë,zoe@example.com\n';

    test.each([
      ['CSV', CSV],
      ['headings in any case', 'Full Name;E-MAIL;Age\r\nZoë;zoe@example.com;3\r\n'],
      ['a contacts export', 'Name,E-mail 1 - Value\nZoë,zoe@example.com\n'],
      ['a repeated column', 'name,email,phone,phone\nZoë,zoe@example.com,1,2\n'],
      ['UTF-16 with tabs', Buffer.from(`\uFEFF${CSV.replaceAll(',', '\t')}`, 'utf16le')],
      ['JSON Lines', '{"Name":"Zoë","EMAIL":"zoe@example.com"}\n'],
      ['a JSON array', '[{"name":"Zoë","email":"zoe@example.com"}]'],
    ])('takes %s piped, from a file, posted and uploaded', async (_, content) => {
      const file = path.join(tempFolder(), 'users');
      writeFileSync(file, content);
      const ways = [
        async () => JSON.parse((await t.cli('import users', { stdin: content })).stdout),
        async () => JSON.parse((await t.cli(['import', 'users', file])).stdout),
        () => json(t.post('/users/import', { body: content })),
        () => json(t.post('/users/import', { form: { file: new File([content], 'users') } })),
      ];
      for (const [at, way] of ways.entries()) {
        expect(await way()).toEqual({ added: 1, duplicates: 0, summary: 'Stored 1 user.' });
        expect(await json(t.delete(`/users/${at + 1}`))).toMatchObject({ name: 'Zoë', email: 'zoe@example.com' });
      }
    });

    test('stores the good records, and names the line of each other one', async () => {
      const stdin = `${CSV}Bad,nowhere\n\nAgain,ZOE@example.com\n,x@example.com\nJan,jan@example.com\n`;
      const { stderr, code } = await t.cli('import users', { stdin });
      expect(stderr).toBe(
        'line 3: email must be an address such as jan@example.com. line 6: name is required. ' +
          'Stored 2 users. Left out 1 record whose email is taken (line 5). Left out 2 invalid records.\n',
      );
      expect([code, await names()]).toEqual([2, ['Jan', 'Zoë']]);
      const { status, errors } = await json(t.post('/users/import', { body: stdin }));
      expect([status, errors.map(({ key }) => key)]).toEqual([422, ['line 3', 'line 6']]);
    });

    test('keeps what came before a record that cannot be read, and says so', async () => {
      const stdin = `${JSON.stringify(JAN)}\n{"name": oops}\n{"name":"Late","email":"late@example.com"}\n`;
      const { stderr, code } = await t.cli('import users', { stdin });
      expect(stderr).toMatch(/^Stored 1 user\. Stopped, and stored nothing further\. .*line 2/);
      expect([code, await names()]).toEqual([2, ['Jan']]);
    });

    test('with no column for the email, says once which columns there are', async () => {
      const { stderr, code } = await t.cli('import users', { stdin: 'Name,Contact\nJan,a@b.cz\nAnn,c@d.cz\n' });
      expect([code, stderr]).toEqual([2, expect.stringMatching(/^Stored 0 users.*for email.*"Name", "Contact"\.\n$/)]);
    });

    test('gives back the names that were exported', async () => {
      const given = ["'@quoted", '-5', '=1+1', '@dana'];
      await seed(...given);
      const { stdout } = await t.cli('export users');
      for (const id of [1, 2, 3, 4]) await t.delete(`/users/${id}`);
      await t.cli('import users', { stdin: stdout });
      expect(await names()).toEqual(given);
    });

    test('can be run again', async () => {
      await t.cli('import users', { stdin: CSV });
      expect(JSON.parse((await t.cli('import users', { stdin: CSV })).stdout)).toMatchObject({
        added: 0,
        duplicates: 1,
      });
    });
  });
}
