// Values, bytes and errors as the content of a tool's result.
import { baseMediaType, charsetParameter } from '../input/text/media-type.ts';
import { toLine } from '../output/json.ts';
import { BYTES } from '../output/payload.ts';
import type { Problem } from '../output/problem.ts';

/** Every kind has the key `text`, so that a test can read it without checking `type` first. */
export type ToolContent =
  | { type: 'text'; text: string }
  | { type: 'image' | 'audio'; data: string; mimeType: string; text?: undefined }
  | { type: 'resource'; resource: { uri: string; mimeType: string; blob: string }; text?: undefined };

/** A tool's result, as a client of the 2026-07-28 protocol gets it. */
export type ToolResult = {
  content: ToolContent[];
  /** The result as data, filtered by the handler's `output` schema. */
  structuredContent?: unknown;
  isError?: boolean;
};

export const textContent = (value: unknown): ToolContent => ({ type: 'text', text: toLine(value) });

/** Bytes by their media type. `tool` names the resource, for a type that has no kind of content of its own. */
export function bytesContent(bytes: Uint8Array, type: string | undefined, tool: string): ToolContent {
  const mimeType = baseMediaType(type) || BYTES;
  const kind = mimeType.split('/')[0];
  const isText = kind === 'text' || /^application\/.*\b(json|ndjson|xml|yaml)$/.test(mimeType);
  const text = isText ? decoded(bytes, type) : undefined;
  if (text !== undefined) return textContent(text);
  const data = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString('base64');
  if (kind === 'image' || kind === 'audio') return { type: kind, data, mimeType };
  return { type: 'resource', resource: { uri: `tool:///${tool}`, mimeType, blob: data } };
}

/** Undefined if the bytes are not in the charset that they claim. */
function decoded(bytes: Uint8Array, type = ''): string | undefined {
  try {
    return new TextDecoder(charsetParameter(type) || undefined, { fatal: true }).decode(bytes);
  } catch {
    return undefined;
  }
}

/** It has no `structuredContent`, which some clients would check against the output schema. */
export function errorResult({ code, detail, title, errors = [] }: Problem): ToolResult {
  const message = detail ?? title;
  const others = errors.flatMap((error) => (message.includes(error.message) ? [] : `${error.key}: ${error.message}`));
  return { content: [textContent([`${code}: ${message}`, ...others].join('\n'))], isError: true };
}
