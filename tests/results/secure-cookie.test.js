import { App } from 'amphi';
import { expect, test } from 'vitest';

test.each([
  [undefined, true],
  [false, false],
])('over HTTPS, a cookie with secure: %s has Secure: %s', async (secure, expected) => {
  const app = new App().get('/', (c) => c.cookie('a', '1', { secure }));
  const response = await app.fetch(new Request('https://example.test/'));
  expect(/; Secure/.test(response.headers.get('set-cookie'))).toBe(expected);
});
