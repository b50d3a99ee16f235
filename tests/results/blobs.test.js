import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { expect, test } from 'vitest';

test('a Blob is answered with its bytes and its type, on both surfaces', async () => {
  const blob = () => new Blob(['a,b\n'], { type: 'text/csv' });
  const t = testApp(new App().get('/', blob).cmd('blob', blob));
  const response = await t.get('/');
  expect([response.headers.get('content-type'), await response.text()]).toEqual(['text/csv', 'a,b\n']);
  expect(await t.cli('blob')).toEqual({ stdout: 'a,b\n', stderr: '', code: 0 });
});
