import type { IncomingMessage, ServerResponse } from 'node:http';
import { App } from '../../app.ts';
import { requestTarget } from '../../http/target.ts';
import { locateFile } from '../../output/file.ts';

const listeners = new Map<string, App['requestListener']>();

/** Serves a file from the document root, as `app.static` would, and returns whether it exists. */
export function serveFile(request: IncomingMessage, response: ServerResponse, root: string): boolean {
  if ((request.method !== 'GET' && request.method !== 'HEAD') || !namesFile(request, root)) return false;
  // This app's root is amphi's own folder: a configs.js among the public files is for browsers, and must not run here.
  const listener = listeners.get(root) ?? new App({ root: import.meta.dirname }).static('/', root).requestListener;
  listeners.set(root, listener);
  listener(request, response);
  return true;
}

function namesFile(request: IncomingMessage, root: string): boolean {
  try {
    return locateFile(root, decodeURIComponent(requestTarget(request).split('?')[0].slice(1))) !== undefined;
  } catch {
    // Let the app respond to a path that cannot be decoded.
    return false;
  }
}
