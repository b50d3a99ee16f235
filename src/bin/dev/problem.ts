import type { IncomingMessage, ServerResponse } from 'node:http';
import { escapeMarkup } from '../../output/escape.ts';

/** Responds with an error when the app cannot. */
export function showProblem(request: IncomingMessage, response: ServerResponse, status: number, text: string): void {
  const { type, body } = describeProblem(request.headers.accept, text);
  response.writeHead(status, { 'content-type': type, 'x-content-type-options': 'nosniff' }).end(body);
}

/** A page for a browser, plain text for others. */
export function describeProblem(accept: string | undefined, text: string): { type: string; body: string } {
  return accept?.includes('text/html')
    ? { type: 'text/html; charset=utf-8', body: problemPage(text) }
    : { type: 'text/plain; charset=utf-8', body: `${text}\n` };
}

function problemPage(text: string): string {
  return `<!doctype html>
<html lang="en">
<meta name="viewport" content="width=device-width">
<title>The app cannot respond</title>
<style>
  :root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif }
  body { max-width: 52rem; margin: 4rem auto; padding: 0 1rem }
  pre { padding: 1rem; border-left: 4px solid #d33; background: #8882; white-space: pre-wrap; overflow-wrap: anywhere }
</style>
<h1>The app cannot respond</h1>
<pre>${escapeMarkup(text)}</pre>
<p>Fix it, save, and reload this page.</p>
</html>
`;
}
