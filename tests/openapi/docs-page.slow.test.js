import { App, HttpError, handler } from 'amphi';
import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { chromiumProgram, openPage } from '../support/browser.js';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';

const POLICY = "default-src 'self'; img-src 'self' data:";

function token(c, next) {
  if (c.req.header('authorization') !== 'Bearer right') throw new HttpError(401, 'The token is wrong');
  return next();
}
token.openapi = { security: { token: { type: 'http', scheme: 'bearer' } }, errors: { 401: 'The token is wrong' } };

const user = z.object({ name: z.string() }).meta({ id: 'User' });
const create = handler(
  { describe: 'Add a user', tags: ['Users'], status: 201, input: user, output: user },
  (c) => c.data,
);

describe.skipIf(!chromiumProgram)('in Chromium', { timeout: 120_000 }, () => {
  test('the page works under a strict policy and a prefix, asks no other host, and sends a token', async () => {
    const app = new App({ root: project({}).root, prefix: '/v1' })
      .before((c) => void c.header('content-security-policy', POLICY).header('x-content-type-options', 'nosniff'))
      .group('/api', (group) => group.docs('/docs').post('/users', { use: token }, create));
    const { url } = await serve(app);
    const page = await openPage();
    const complaints = [];
    page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
    page.on('pageerror', (error) => complaints.push(error.message));
    await page.route(
      ({ origin }) => origin !== url,
      (route) => {
        complaints.push(route.request().url());
        return route.abort();
      },
    );

    await page.goto(`${url}/v1/api/docs?url=http://127.0.0.1:1/other.json`);
    await page.getByRole('button', { name: 'Authorize', exact: true }).click();
    const dialog = page.locator('.modal-ux');
    await dialog.getByRole('textbox').fill('right');
    await dialog.locator('button[type=submit]').click();
    await dialog.getByText('Close', { exact: true }).click();
    await page.getByText('Add a user').click();
    await page.getByRole('button', { name: 'Try it out' }).click();
    await page.locator('textarea').fill('{"name":"Jan"}');
    await page.getByRole('button', { name: 'Execute' }).click();

    const answer = page.locator('.live-responses-table .response');
    expect(await answer.innerText()).toMatch(/^201.*"name": "Jan"/s);
    expect(complaints).toEqual([]);
  });
});
