import { describe, expect, test } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { redisProgram, startRedis } from '../support/redis.js';
import { installedApplication } from './application.js';

const JAN = { name: 'Jan', email: 'jan@example.com' };

/** A page, and its console errors, which include violations of the Content-Security-Policy. */
async function visit(url, { isLive, ...options } = {}) {
  const page = await openPage(options);
  const errors = [];
  page.on('console', (message) => message.type() === 'error' && errors.push(message.text()));
  page.on('pageerror', (error) => errors.push(error.message));
  const connected = isLive && page.waitForResponse(/directory\/list/);
  const headers = (await page.goto(url)).headers();
  await connected;
  return { page, errors, headers };
}

const shows = (page, names) =>
  expect.poll(() => page.locator('.users strong').allTextContents(), { timeout: 20_000 }).toEqual(names);

describe.skipIf(!chromiumProgram)('in Chromium', { timeout: 120_000 }, () => {
  test('with a token, the pages and /docs work under the policy, and "try it" succeeds', async () => {
    const { url } = await installedApplication({ API_TOKEN: 'right' }).serve();
    const { page, errors, headers } = await visit(`${url}/directory`, { isLive: true });
    expect(headers).toMatchObject({
      'content-encoding': 'br',
      'content-security-policy': expect.stringContaining("default-src 'self'"),
    });
    expect(await page.locator('header nav a').allTextContents()).toEqual(['API']);

    await page.getByRole('link', { name: 'API' }).click();
    await page.getByRole('button', { name: 'Authorize', exact: true }).click();
    const dialog = page.locator('.modal-ux');
    await dialog.getByRole('textbox').fill('right');
    await dialog.locator('button[type=submit]').click();
    await dialog.getByText('Close', { exact: true }).click();
    await page.getByText('Add a user', { exact: true }).click();
    await page.getByRole('button', { name: 'Try it out' }).click();
    await page.locator('textarea').fill(JSON.stringify(JAN));
    await page.getByRole('button', { name: 'Execute' }).click();
    expect(await page.locator('.live-responses-table .response').innerText()).toMatch(/^201.*"name": "Jan"/s);

    await page.goto(`${url}/directory/1`);
    expect([await page.locator('h1').textContent(), errors]).toEqual(['Jan', []]);
  });

  test('an open directory follows each change, and keeps its search and what is being typed', async () => {
    const server = await installedApplication().serve();
    const { page, errors } = await visit(`${server.url}/directory?pattern=j`, { isLive: true });
    await page.getByLabel('Name', { exact: true }).fill('Half a na');
    await server.post('/users', { json: { ...JAN, name: '<b>Jan</b>' } });
    await shows(page, ['<b>Jan</b>']);
    await server.post('/users/import', { body: 'name,email\nJo,jo@example.com\nAda,ada@example.com\n' });
    await shows(page, ['<b>Jan</b>', 'Jo']);
    await server.delete('/users/1');
    await shows(page, ['Jo']);
    expect(await page.locator('#total').textContent()).toBe('2');
    expect([await page.getByLabel('Name', { exact: true }).inputValue(), errors]).toEqual(['Half a na', []]);
  });

  test('it reconnects after a restart, and shows what it missed', async () => {
    const application = installedApplication();
    const server = await application.serve();
    const { page } = await visit(`${server.url}/directory`, { isLive: true });
    await server.stop();
    await application.cli('add user Jan jan@example.com');
    application.begin(`serve --port ${server.port}`);
    await shows(page, ['Jan']);
  });

  test.skipIf(!redisProgram)('with Redis it follows commands too', async () => {
    const application = installedApplication({ REDIS_URL: (await startRedis()).url });
    const { page } = await visit(`${(await application.serve()).url}/directory`, { isLive: true });
    await application.cli('add user Jan jan@example.com');
    await shows(page, ['Jan']);
    await application.cli('clear users --yes');
    await shows(page, []);
  });

  test('without JavaScript the forms still work', async () => {
    const { page } = await visit((await installedApplication().serve()).url, { javaScriptEnabled: false });
    await page.getByLabel('Name', { exact: true }).fill(JAN.name);
    await page.getByLabel('Email', { exact: true }).fill(JAN.email);
    await page.getByRole('button', { name: 'Add', exact: true }).click();
    expect(await page.getByRole('status').textContent()).toBe('Added Jan.');
    await shows(page, ['Jan']);
  });
});
