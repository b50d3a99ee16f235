// The handlers behind `app.docs()`: Swagger UI, served whole from this app, with no inline script or style.
import path from 'node:path';
import { peerFile } from '../../core/lazy.ts';
import { readManifest } from '../../core/manifest.ts';
import { escapeMarkup } from '../../output/escape.ts';
import type { Call } from '../call/call.ts';
import { send, sendFile } from '../call/sending.ts';
import type { Context } from './context.ts';

const script = peerFile('swagger-ui-dist/swagger-ui-bundle.js');
const styles = peerFile('swagger-ui-dist/swagger-ui.css');

// The validator would send the document's URL to validator.swagger.io, and `?url=` would load another host's document.
const START = `SwaggerUIBundle({
  url: new URL('openapi.json', document.currentScript.src).href,
  dom_id: '#docs',
  deepLinking: true,
  validatorUrl: null,
  queryConfigEnabled: false,
});
`;

function sendDocsPage(call: Call): void {
  // Fails here, with the install command in the log, rather than in a blank page.
  script();
  const { root } = call.config;
  const title = escapeMarkup(readManifest(root).name ?? path.basename(root));
  // Relative to the page, so that it works under any prefix, including one that a proxy strips.
  const folder = escapeMarkup(`./${call.path.slice(call.path.lastIndexOf('/') + 1)}`.replace(/\/?$/, '/'));
  const html = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title} API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${folder}swagger-ui.css">
</head>
<body>
<noscript>This page needs JavaScript. The API is also described in <a href="${folder}openapi.json">openapi.json</a>.</noscript>
<div id="docs"></div>
<script src="${folder}swagger-ui-bundle.js"></script>
<script src="${folder}start.js"></script>
</body>
</html>
`;
  send(call, undefined, html, { type: 'text/html' });
}

const asset = (locate: () => string) => (call: Call) => {
  const file = locate();
  sendFile(call, path.basename(file), { root: path.dirname(file) });
};

/** By the path below the page's own. */
export const PARTS = {
  '': sendDocsPage,
  'openapi.json': (call: Call) => (call.context as Context).app.openapi(),
  'start.js': (call: Call) => send(call, undefined, START, { type: 'text/javascript' }),
  'swagger-ui-bundle.js': asset(script),
  'swagger-ui.css': asset(styles),
};
