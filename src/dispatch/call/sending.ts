import path from 'node:path';
import { assertNotPromise, isPromise } from '../../core/callable.ts';
import { fault } from '../../core/errors.ts';
import { lazy } from '../../core/lazy.ts';
import type { Settings } from '../../core/settings.ts';
import type { LocatedFile } from '../../output/file.ts';
import { toLine, toPlain } from '../../output/json.ts';
import { bytesOf, declaredType, isStream, isWebResult, withCharset } from '../../output/payload.ts';
import type { Call } from './call.ts';

const headers = lazy<typeof import('../../output/headers.ts')>('../../output/headers.ts');
const conditions = lazy<typeof import('../../output/conditions.ts')>('../../output/conditions.ts');
const scripts = lazy<typeof import('../../output/jsonp.ts')>('../../output/jsonp.ts');
const charsets = lazy<typeof import('../../output/charset.ts')>('../../output/charset.ts');
const files = lazy<typeof import('../../output/file.ts')>('../../output/file.ts');

export interface SendOptions {
  /** A media type, or a short name such as `html`. */
  type?: string;
  /** For text, `utf-8`, `utf-16le` or `iso-8859-1`. Bytes may be labelled with any. */
  charset?: string;
}

export type HeaderValues = Record<string, string | number | readonly string[]>;

/** Sets the response, unless one was already sent. */
export function send(call: Call, status: number | undefined, body: unknown, options?: SendOptions): void {
  const { reply } = call;
  const adopted = body === reply ? reply.body : call.adopt(body);
  if (isPromise(adopted)) throw fault('ASYNC_NOT_ALLOWED', 'send() was given a promise: await it first');
  if (reply.sent) return;
  if (status !== undefined) reply.status = status;
  if (options?.type) setType(call, options.type);
  if (options?.charset) {
    // Text is labelled when it is encoded. Bytes are encoded already, so they need only the label, and may have any.
    const isBytes = bytesOf(adopted) !== undefined;
    reply.charset = charsets().charsetLabel(options.charset, isBytes || isStream(adopted));
    if (isBytes) reply.setHeader('content-type', withCharset(declaredType(reply) ?? 'text/plain', reply.charset));
  }
  reply.body = reply.filter && body !== reply ? reply.filter(adopted) : adopted;
  reply.sent = reply.handled = true;
}

export function setType(call: Call, name: string): void {
  const { formats } = call.engine;
  call.reply.setHeader('content-type', formats.typeOf(name));
  call.reply.named = !name.includes('/') && formats.all.has(name) ? name : undefined;
}

export function setHeaders(call: Call, values: HeaderValues | null | undefined, status: number): void {
  call.reply.status = status;
  for (const [name, value] of Object.entries(values ?? {})) call.reply.setHeader(name, value);
}

export function echoText(parts: unknown[]): string {
  return parts.map(echoPart).join('');
}

function echoPart(part: unknown): string {
  if (part instanceof Uint8Array) return Buffer.from(part).toString();
  assertNotPromise(part, 'A value for echo()');
  if (isStream(part) || isWebResult(part))
    throw fault('BAD_ARGUMENT', 'echo() takes text or data, not a stream or a Response: return that instead');
  // By way of plain data, so that a Date or a Fancy that holds text comes without quotes.
  return Object(part) === part ? toLine(toPlain(part)) : String(part ?? '');
}

export function redirect(call: Call, to: string, status: number): void {
  if (typeof to === 'number') throw fault('BAD_ARGUMENT', `redirect() takes the address first: redirect(to, ${to})`);
  if (call.reply.sent) return;
  call.reply.setHeader('location', headers().location(String(to)));
  send(call, status, undefined);
}

/** Sets ETag or Last-Modified, and sends 304 if the client's copy is current. */
export function revalidate(call: Call, header: 'etag' | 'last-modified', value: string): boolean {
  const { reply, method, request } = call;
  reply.setHeader(header, value);
  const applies = request && (method === 'GET' || method === 'HEAD') && reply.status < 300 && !call.stream?.writer;
  if (applies && !call.headWritten && conditions().isFresh(request.headers, reply.headers)) {
    // A 304 may replace a response that was already sent, so that middleware can add an ETag to any response.
    reply.sent = false;
    send(call, 304, undefined);
  }
  return reply.status === 304;
}

export function jsonp(call: Call, value: unknown): void {
  const callback = [(call.readQuery().value as { callback?: unknown }).callback].flat().at(-1);
  const data = call.reply.filter && !call.reply.sent ? call.reply.filter(value) : value;
  const json = call.engine.formats.get('json').render(data, { pretty: call.config.pretty }) as string;
  if (callback === undefined || callback === '') {
    send(call, undefined, json, { type: 'application/json' });
    return;
  }
  const script = scripts().jsonpScript(callback, json);
  call.reply.setHeader('x-content-type-options', 'nosniff');
  send(call, undefined, script, { type: 'text/javascript' });
}

export interface FileOptions {
  /** The folder that the path may not leave, relative to the app's root; `public/` by default. */
  root?: string;
}

export function findPublicFile(config: Settings, wanted: string, { root }: FileOptions): LocatedFile | undefined {
  return files().locateFile(path.resolve(config.root, root ?? config.public), String(wanted));
}

/** Sends a file, as a download if `name` is given (empty for the file's own name). Returns whether the file exists. */
export function sendFile(call: Call, wanted: string, options: FileOptions, name?: string): boolean {
  const file = findPublicFile(call.config, wanted, options);
  if (file) sendFound(call, file, name);
  return file !== undefined;
}

export function sendFound(call: Call, file: LocatedFile, name?: string): void {
  const { reply } = call;
  if (reply.sent) return;
  if (name !== undefined) reply.setHeader('content-disposition', files().attachment(name || file.name));
  // A stored upload often has no extension, and the name that it is saved under does.
  const typed = name && !path.extname(file.name) ? { ...file, name, headers: undefined } : file;
  files().replyWithFile(reply, typed, call.method, call.request?.headers ?? {});
  reply.sent = true;
}
