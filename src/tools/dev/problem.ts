import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeMarkup } from '../../output/escape.ts';

/** Answers in the app's place when it cannot: a page for a browser, plain text for others. */
export function showProblem(request: IncomingMessage, response: ServerResponse, status: number, text: string): void {
  const isBrowser = request.headers.accept?.includes('text/html');
  response.writeHead(status, {
    'content-type': `text/${isBrowser ? 'html' : 'plain'}; charset=utf-8`,
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
  });
  response.end(isBrowser ? page(text) : `${text}\n`);
}

function page(text: string): string {
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>The app is not running</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 52rem; margin: 4rem auto; padding: 0 1rem }
  pre { padding: 1rem; border-left: 4px solid #d33; background: #8882; white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<h1>The app is not running</h1>
<pre>${escapeMarkup(text)}</pre>
<p>Fix it, save, and reload this page.</p>
</html>
`;
}
