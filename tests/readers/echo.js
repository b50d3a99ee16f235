import http from 'node:http';
import { json } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { App } from 'amphi';
import { onTestFinished, vi } from 'vitest';
import { serve } from '../support/http.js';

export const utf16 = (text) => Buffer.from(text, 'utf16le');
export const latin1 = (text) => Buffer.from(text, 'latin1');
export const typed = (type, body, headers) => ({ body, headers: { 'content-type': type, ...headers } });

/** Everything that a reader delivered, with the lines, and the error that ended it if one did. */
async function drain(reader) {
  const outcome = { items: [], lines: [] };
  try {
    await reader.forEach((item, line) => {
      outcome.items.push(item);
      outcome.lines.push(line);
    });
  } catch (error) {
    outcome.error = `${error.code}: ${error.message}`;
  }
  return outcome;
}

/** Serves an app that answers with what it read, until the current test ends. `warnings()` is its stderr so far. */
export async function echoServer(settings) {
  const stderr = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  const options = (c) => JSON.parse(c.query.options.asStr('{}'));
  const web = await serve(
    new App({ root: import.meta.dirname, ...settings })
      .get('/item/:value', (c) => ({ value: c.params.value }))
      .get('/query', (c) => c.query.raw())
      .all('/body', (c) => ({ body: c.body.raw() }))
      .post('/text', { stream: true }, async (c) => ({ text: await c.stdin.text(options(c)) }))
      .post('/lines', { stream: true }, (c) => drain(c.stdin.lines(options(c))))
      .post('/records', { stream: true }, (c) => drain(c.stdin.records(options(c))))
      .post('/chunks', { stream: true }, async (c) => {
        const sizes = [];
        for await (const chunk of c.stdin) sizes.push(chunk.length);
        return sizes;
      }),
  );

  /** Sends each chunk in a turn of the event loop of its own, so that the server reads it apart from the others. */
  async function read(reader, chunks, { type, ...given } = {}) {
    const path = `/${reader}?options=${encodeURIComponent(JSON.stringify(given))}`;
    const headers = { expect: '100-continue', ...(type && { 'content-type': type }) };
    const request = http.request({ host: '127.0.0.1', port: web.port, method: 'POST', path, headers, agent: false });
    const answer = new Promise((resolve, reject) => request.on('response', resolve).on('error', reject)).then(json);
    await Promise.race([new Promise((resolve) => request.on('continue', resolve)), answer]);
    request.setNoDelay();
    for (const chunk of [chunks].flat()) {
      request.write(chunk);
      await setImmediate().then(() => setImmediate());
    }
    request.end();
    return answer;
  }

  return { ...web, read, warnings: () => stderr.mock.calls.map(([text]) => text).join('') };
}
