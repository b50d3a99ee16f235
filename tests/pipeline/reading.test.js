import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { newApp, open } from './surfaces.js';

describe('c.param', () => {
  const ask = async (handler, path, options) =>
    (await (await open(newApp().post('/:a/{n:int}', handler))).post(path, options)).json;

  test('looks in params, cookies, body and query, and then gives the default', async () => {
    const handler = (c) => [...'abcde'].map((name) => c.param(name, 'default'));
    const options = { form: 'a=body&b=body&c=body', headers: { cookie: 'a=cookie; b=cookie' } };
    const found = await ask(handler, '/path/1?a=query&b=query&c=query&d=query', options);
    expect(found).toEqual(['path', 'cookie', 'body', 'query', 'default']);
  });

  test('takes falsy scalars, and passes over what is no scalar', async () => {
    const json = { zero: 0, no: false, empty: '', list: [1], nested: { $ne: 1 }, nothing: null };
    const handler = (c) => [...Object.keys(json), 'map', 'twice', 'toString'].map((name) => c.param(name, '-'));
    const found = await ask(handler, '/a/1?zero=q&list=q&map[a]=1&twice=1&twice=2', { json });
    expect(found).toEqual([0, false, '', 'q', '-', '-', '-', '2', '-']);
  });

  test('with an index counts the params of the pattern, and nothing else', async () => {
    expect(await ask((c) => [0, 1, 2].map((index) => c.param(index, '-')), '/a/1?0=q&2=q')).toEqual(['a', 1, '-']);
    const app = newApp().get('/*/to/*', (c) => [c.param(1), c.want(0)]);
    expect((await (await open(app)).get('/a/to/b')).json).toEqual(['b', 'a']);
  });

  test('finds a value in the query when the body has no fields, but not past broken JSON', async () => {
    const send = (type) =>
      ask((c) => c.param('q').length, '/a/1?q=abc', { body: '{', headers: { 'content-type': type } });
    expect([await send('image/png'), (await send('application/json')).code]).toEqual([3, 'BAD_JSON']);
  });

  test('on the command line has the params and options, and never stdin', async () => {
    const app = newApp().cmd('go <a> [--skip <from>]', (c) =>
      ['a', 'from', 'skip', 'piped'].map((name) => c.param(name, '-')),
    );
    expect((await testApp(app).cli('go x --skip 5', { stdin: '{"piped":1}' })).stdout).toBe('["x","5","5","-"]\n');
  });
});

test.each([{}, { strict: false }])(
  'c.want is a 400, or exit 2, that names what is absent, with %j',
  async (settings) => {
    const want = (c) => c.want('token');
    const web = await open(newApp(settings).get('/', want).cmd('go [token]', want));
    expect(await web.see('/?token=t', '/?token[a]=1')).toEqual(['t', 400]);
    expect((await web.get('/')).json.errors).toMatchObject([{ key: 'token', validator: 'required' }]);
    expect(await web.cli('go')).toMatchObject({ code: 2, stderr: expect.stringContaining('token is required') });
  },
);

describe('asModel', () => {
  const PREFERENCES = { theme: 'light' };
  class Address {
    city = '';
  }
  class User {
    name = '';
    age = 0;
    active = false;
    tags = [];
    note;
    address = new Address();
    preferences = PREFERENCES;
    #role = 'user';
    describe = () => 'field';
    set role(role) {
      this.#role = role;
    }
    summary() {
      return [this.#role, this.describe(), this.address instanceof Address];
    }
  }
  const fill = (c) => {
    const user = c.body.asModel(User);
    return { ...user, summary: user.summary() };
  };
  const blank = { name: '', age: 0, active: false, tags: [], address: { city: '' }, preferences: { theme: 'light' } };
  const summary = ['user', 'field', true];
  const users = () => open(newApp().post('/', fill).cmd('add', fill));

  test('fills only the fields that the class declares', async () => {
    const body = `{"name":"Ada","note":[1],"address":{"city":"Oslo","zip":1},"admin":true,"role":"admin",
      "describe":1,"summary":1,"constructor":1,"__proto__":{"admin":true}}`;
    const web = await users();
    const expected = { ...blank, name: 'Ada', note: [1], address: { city: 'Oslo' }, summary };
    expect((await web.post('/', { body })).json).toEqual(expected);
    expect(JSON.parse((await web.cli('add', { stdin: body })).stdout)).toEqual(expected);
  });

  test("converts a form's text to the type of each field's first value", async () => {
    const { json } = await (await users()).post('/', { form: 'age=36&active=on&tags=a' });
    expect(json).toEqual({ ...blank, age: 36, active: true, tags: ['a'], summary });
  });

  test('leaves alone an object that every instance starts from', async () => {
    const { json } = await (await users()).post('/', { json: { preferences: { theme: 'dark' } } });
    expect([json.preferences.theme, PREFERENCES.theme]).toEqual(['dark', 'light']);
  });

  test.each([
    [{ age: 'old' }, 'age'],
    [{ name: { $ne: '' } }, 'name'],
    [{ address: 'Oslo' }, 'address'],
    [{ address: { city: [] } }, 'address.city'],
    [[1], ''],
  ])('refuses %j, naming the key %j', async (json, key) => {
    expect((await (await users()).post('/', { json })).json).toMatchObject({ status: 400, errors: [{ key }] });
  });
});
