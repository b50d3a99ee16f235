import { onTestFinished } from 'vitest';
import { afterEachFile } from './cleanup.js';
import { needs } from './requirements.js';

/** The path of Chromium, or undefined: `describe.skipIf(!chromiumProgram)`. */
export const chromiumProgram = needs('chromium', 'chromium-browser', 'google-chrome');

let launching;

afterEachFile(async () => {
  await (await launching)?.close();
  launching = undefined;
});

/** A Playwright page with cookies of its own, until the current test ends. The file's tests share one browser. */
export async function openPage(options) {
  launching ??= import('playwright-core').then(({ chromium }) =>
    chromium.launch({ executablePath: chromiumProgram, args: ['--disable-gpu', '--disable-quic'] }),
  );
  const context = await (await launching).newContext(options);
  onTestFinished(() => context.close());
  return context.newPage();
}
