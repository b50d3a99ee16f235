import { describe, expect, test } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { checkResponses, loadApplication } from './application.js';

const { app, t } = await loadApplication();

async function visit(options) {
  const page = await openPage(options);
  checkResponses(page, app);
  await page.goto((await serve(app)).url);
  return page;
}

async function follow(page, locator) {
  await Promise.all([page.waitForEvent('load'), locator.click()]);
}

async function add(page, name, email) {
  await page.getByLabel('Name', { exact: true }).fill(name);
  await page.getByLabel('Email', { exact: true }).fill(email);
  await follow(page, page.getByRole('button', { name: 'Add', exact: true }));
}

const listed = (page) => page.locator('.users strong').allTextContents();

describe.skipIf(!chromiumProgram)('in Chromium', { timeout: 60_000 }, () => {
  test('a user is added, shown and deleted, and each message is shown once', async () => {
    const name = '<i>東京</i> "Jo"';
    const page = await visit();
    await add(page, name, 'jo@example.com');
    expect([await page.getByRole('status').textContent(), await listed(page)]).toEqual([`Added ${name}.`, [name]]);
    await page.reload();
    expect(await page.getByRole('status').count()).toBe(0);

    await follow(page, page.getByRole('link', { name }));
    expect([await page.title(), await page.locator('h1').textContent()]).toEqual([name, name]);
    await follow(page, page.getByRole('button', { name: 'Delete' }));
    expect([await page.getByRole('status').textContent(), await listed(page)]).toEqual([`Deleted ${name}.`, []]);
  });

  test('a refused form says why, and keeps what was typed', async () => {
    const page = await visit();
    await add(page, '"Jo"', 'nowhere');
    expect(await page.getByRole('alert').textContent()).toMatch(/email.*must be an address/);
    expect(await page.getByLabel('Name', { exact: true }).inputValue()).toBe('"Jo"');
  });

  test('an uploaded file is imported, and can be paged through and searched', async () => {
    const rows = Array.from({ length: 21 }, (_, at) => `User ${at + 10},u${at}@example.com\n`);
    const page = await visit();
    const buffer = Buffer.from(`Name,Email\n${rows.join('')}Bad,nowhere\n`);
    await page.locator('[type=file]').setInputFiles({ name: 'users.csv', mimeType: 'text/csv', buffer });
    await follow(page, page.getByRole('button', { name: 'Import', exact: true }));
    expect(await page.getByRole('alert').textContent()).toMatch(/^line 23: .*\. Stored 21 users/);

    await follow(page, page.getByRole('link', { name: 'Next' }));
    expect([await listed(page), await page.getByRole('link', { name: 'Next' }).count()]).toEqual([['User 30'], 0]);
    await page.getByRole('searchbox').fill('r 15');
    await Promise.all([page.waitForEvent('load'), page.keyboard.press('Enter')]);
    expect(await listed(page)).toEqual(['User 15']);
  });

  test('long names fit a narrow screen', async () => {
    await t.post('/users', { json: { name: 'W'.repeat(100), email: `${'w'.repeat(60)}@example.com` } });
    const page = await visit({ viewport: { width: 320, height: 600 } });
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  });
});
