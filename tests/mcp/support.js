import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { onTestFinished } from 'vitest';

export const ERAS = ['2025-11-25', '2026-07-28'];

/** The official client, connected until the current test ends. */
export async function connect(transport, era, whenDone = onTestFinished) {
  const options = era === '2026-07-28' ? { versionNegotiation: { mode: 'auto' } } : {};
  const client = new Client({ name: 'test', version: '1.0.0' }, options);
  whenDone(() => client.close());
  await client.connect(transport);
  return client;
}

export const overHttp = (port, { path = '/mcp', headers } = {}) =>
  new StreamableHTTPClientTransport(new URL(`http://127.0.0.1:${port}${path}`), { requestInit: { headers } });

export const overFetch = (app) =>
  new StreamableHTTPClientTransport(new URL('https://example.com/mcp'), {
    fetch: (url, init) => app.fetch(new Request(url, init)),
  });

export const overStdio = (server) => new StdioClientTransport({ stderr: 'ignore', ...server });

export const callOf = (name, input = {}, id = 1) => ({
  jsonrpc: '2.0',
  id,
  method: 'tools/call',
  params: { name, arguments: input },
});

/** One request of the 2025 protocol, exactly as given. */
export const post = (web, message, headers, path = '/mcp') =>
  web.post(path, { json: message, headers: { accept: 'application/json, text/event-stream', ...headers } });

export const textOf = (result) => result.content.map(({ text }) => text).join('\n');
