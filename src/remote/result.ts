// Turns a response back into the result that its handler gave, for the command to print as it would its own.
import { attempt, ignore } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Call } from '../dispatch/call/call.ts';
import { baseMediaType, charsetParameter, isJsonType } from '../input/text/media-type.ts';
import { parseResult } from './bson.ts';
import { joined, linesIn, responseBytes, resumed, textsIn } from './chunks.ts';
import type { Incoming } from './send.ts';

/** Longer text is printed as it comes. */
const MAX_BUFFERED_TEXT = 8 * 1024 * 1024;

/** A value, a string, or a stream of items or of bytes. */
export async function resultOf({ reply }: Call, response: Incoming): Promise<unknown> {
  const { status, headers } = response;
  const declared = headers.get('content-type') ?? undefined;
  const type = baseMediaType(declared);
  const charset = charsetParameter(declared)?.toLowerCase();
  const length = status === 204 ? 0 : Number(headers.get('content-length') ?? Infinity);
  const bytes = responseBytes(response);
  if (length === 0 && !type) return undefined;
  const isFile = headers.get('accept-ranges') === 'bytes';
  if (isFile || (charset ? charset !== 'utf-8' : !type.includes('json'))) return bytes;

  const texts = textsIn(bytes);
  if (type === 'application/x-ndjson') return reply.format ? itemsIn(linesIn(texts)) : linesIn(texts);
  if (isJsonType(type)) return length === Infinity ? streamedJson(texts) : wholeJson(await joined(texts));
  if (length > MAX_BUFFERED_TEXT) return type === 'text/plain' && reply.format ? linesIn(texts) : bytes;
  // Text under a type of its own is in its format already.
  if (type !== 'text/plain') reply.setHeader('content-type', type);
  return joined(texts);
}

/** A failure midway is printed and ends the stream. Throwing it would run the app's own error handlers. */
export async function* reportingFailure(call: Call, items: AsyncIterable<unknown>): AsyncIterable<unknown> {
  try {
    yield* items;
  } catch (error) {
    if (!call.signal.aborted) call.delivery.abort(error);
    call.stream?.stop();
  }
}

/** The value of a JSON text, or undefined. */
export const tryJson = (text: string): unknown => attempt(() => parseResult(text), ignore);

function wholeJson(text: string): unknown {
  const value = tryJson(text);
  if (value === undefined && text) throw fault('REMOTE_FAILED', 'The response is labelled as JSON, but is not JSON');
  return value;
}

/** A stream of data may have lines of text in it. */
async function* itemsIn(lines: AsyncIterable<string>): AsyncIterable<unknown> {
  for await (const line of lines) {
    const item = tryJson(line);
    yield item === undefined ? line : item;
  }
}

/** A server writes a stream as a list with an item on each line. Other JSON is one value that a proxy has chunked. */
async function streamedJson(texts: AsyncIterable<string>): Promise<unknown> {
  const iterator = texts[Symbol.asyncIterator]();
  let start = '';
  for (let step = await iterator.next(); !step.done; step = await iterator.next()) {
    start += step.value;
    const isWhole = (): boolean => step.value.includes('\n') || isItem(start.slice(1), step.value);
    if (/^\[\S/.test(start.slice(0, 2)) && isWhole()) return listItems(resumed([start.slice(1)], iterator));
  }
  return wholeJson(start);
}

/** Whether text is a whole item although its line has not ended. A number could still go on. */
function isItem(text: string, latest: string): boolean {
  return /[}\]"]$/.test(latest) && tryJson(text) !== undefined;
}

/** An item's comma and line end come only with the next item, which a live stream may not have for a long time. */
async function* listItems(texts: AsyncIterable<string>): AsyncIterable<unknown> {
  let rest = '';
  for await (const text of texts) {
    const end = text.lastIndexOf('\n');
    if (end >= 0) {
      const lines = (rest + text.slice(0, end)).replace(/^,/, '').slice(0, -1);
      yield* wholeJson(`[${lines}]`) as unknown[];
    }
    rest = end < 0 ? rest + text : text.slice(end + 1);
    if (!isItem(rest, text)) continue;
    yield parseResult(rest);
    rest = '';
  }
  if (rest) yield* wholeJson(`[${rest.replace(/^,/, '')}`) as unknown[];
}
