import { fault } from '../core/errors.ts';
import { lazy } from '../core/lazy.ts';
import type { Format, RenderOptions } from './format.ts';
import { toJson } from './json.ts';
import type { Formats } from './registry.ts';
import type { Reply } from './reply.ts';

const charsets = lazy<typeof import('./charset.ts')>('./charset.ts');

/** A result that is rendered only when the response is written. */
export abstract class Renderable {
  abstract render(): string | Uint8Array;
  abstract getContentType(): string;
}

export interface Payload {
  /** The whole Content-Type. */
  type: string | undefined;
  body: string | Uint8Array;
}

export const BYTES = 'application/octet-stream';

/** A generator, any async iterable, or an iterator such as `map.values()`. */
export function isStream(body: unknown): body is AsyncIterable<unknown> | Iterable<unknown> {
  if (typeof body !== 'object' || body === null) return false;
  return Symbol.asyncIterator in body || (Symbol.iterator in body && 'next' in body);
}

/** The Content-Type that the handler set. */
export function declaredType(reply: Reply): string | undefined {
  return reply.ownHeaders?.['content-type']?.toString();
}

/** The format that the handler or the caller chose. `--format` beats the handler's type, which beats negotiation. */
export function chosenFormat(
  reply: Reply,
  formats: Formats,
  { formatOverridesType }: RenderOptions,
): Format | undefined {
  const declared = declaredType(reply);
  if (reply.format && (!declared || formatOverridesType)) return formats.get(reply.format);
  if (!declared) return undefined;
  // Two formats may share a media type, as table and text do.
  const named = reply.named ? formats.get(reply.named) : undefined;
  return named?.type === declared ? named : formats.forType(declared);
}

/** Turns a result that is not a stream into text or bytes. */
export function payloadOf(reply: Reply, formats: Formats, options: RenderOptions): Payload {
  const { body } = reply;
  const declared = declaredType(reply);
  if (body === undefined) return { type: declared ?? (reply.echoed ? 'text/plain' : undefined), body: '' };
  if (typeof body === 'string' && (declared || !reply.format)) return { type: declared ?? 'text/plain', body };
  if (body instanceof Renderable) return { type: declared ?? body.getContentType(), body: body.render() };
  const bytes = bytesOf(body);
  if (bytes) return { type: declared ?? BYTES, body: bytes };
  const format = chosenFormat(reply, formats, options);
  if (!format) return { type: reply.echoed ? 'text/plain' : 'application/json', body: toJson(body, options.pretty) };
  return { type: declared ?? format.type, body: rendered(format.render(body, options), format.type) };
}

export function rendered(output: unknown, what: string): string | Uint8Array {
  if (typeof output === 'string' || output instanceof Uint8Array) return output;
  throw fault('BAD_ARGUMENT', `Rendering ${what} must return a string or bytes, synchronously`);
}

export function bytesOf(body: unknown): Uint8Array | undefined {
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength);
  return body instanceof ArrayBuffer ? new Uint8Array(body) : undefined;
}

/** The label of the charset that text is to be sent in, unless that is plain UTF-8. */
export function responseCharset(reply: Reply, type: string | undefined): string | undefined {
  const name = reply.charset ?? (type?.includes(';') ? /;\s*charset=([^;]+)/i.exec(type)?.[1] : undefined);
  const label = name === undefined || name === 'utf-8' ? undefined : charsets().charsetLabel(name);
  return label === 'utf-8' ? undefined : label;
}

export function inCharset(text: string, charset: string | undefined): string | Uint8Array {
  return charset ? charsets().encodeText(text, charset) : text;
}

/** The Content-Type of text. */
export function withCharset(type: string, charset: string | undefined): string {
  if (!charset && type === 'application/json') return 'application/json; charset=utf-8';
  return `${type.replace(/;\s*charset=[^;]*/i, '')}; charset=${charset ?? 'utf-8'}`;
}

/**
 * Web classes are recognised by their tags, because referencing the global `Response` would load Node's whole fetch
 * client.
 */
function tagOf(body: unknown): string | undefined {
  return (body as { [Symbol.toStringTag]?: string } | undefined)?.[Symbol.toStringTag];
}

export function isWebResponse(body: unknown): body is Response {
  return tagOf(body) === 'Response';
}

export function isBlob(body: unknown): body is Blob {
  const tag = tagOf(body);
  return tag === 'Blob' || tag === 'File';
}

export function isWebResult(body: unknown): body is Response | Blob | ReadableStream {
  const tag = tagOf(body);
  return tag !== undefined && (tag === 'Response' || tag === 'ReadableStream' || isBlob(body));
}
