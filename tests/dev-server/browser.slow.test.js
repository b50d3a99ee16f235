import { expect, test } from 'vitest';
import { chromiumProgram, openPage } from '../support/browser.js';
import { appSource, develop, returning } from './site.js';

test.skipIf(!chromiumProgram)('a browser shows a syntax error, and the page again once it is fixed', async () => {
  const site = await develop({ 'app.ts': appSource(), 'handlers/home.ts': returning('<b>(') });
  const page = await openPage();
  await page.goto(site.url);
  expect(await page.textContent('pre')).toMatch(/home\.ts:2: SyntaxError/);
  site.write('handlers/home.ts', returning(`'mended'`));
  await page.reload();
  expect(await page.textContent('body')).toBe('mended');
});
