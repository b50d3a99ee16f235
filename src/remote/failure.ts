// What a command prints when the response is not a success.
import { fault, HttpError, type InputError } from '../core/errors.ts';
import { escapeControls } from '../core/escape-controls.ts';
import type { Call } from '../dispatch/call/call.ts';
import { isPlainObject } from '../input/fancy/field.ts';
import { baseMediaType, isJsonType } from '../input/text/media-type.ts';
import { joined, responseBytes, textsIn } from './chunks.ts';
import { tryJson } from './result.ts';
import type { Incoming, Outgoing } from './send.ts';
import type { RemoteServer } from './server.ts';

type Label = (key: string) => string;

const MAX_BODY_LENGTH = 1024 * 1024;
const MAX_QUOTE_LENGTH = 200;
/** Statuses that usually come from a proxy or gateway, so the body alone would not explain the cause. */
const FROM_GATEWAY = [401, 407, 502, 503, 504];

/** Throws the error for a failed response, or returns the body that the handler sent with that status. */
export async function failureIn(
  call: Call,
  server: RemoteServer,
  outgoing: Outgoing,
  response: Incoming,
  label: Label,
): Promise<unknown> {
  const { status, statusText, headers } = response;
  const responseError = (more: string): Error => {
    const request = `${outgoing.method} ${server.url.origin}${outgoing.target.split('?')[0]}`;
    const advice = status === 401 ? `. ${server.headers.length > 0 ? 'Check' : 'Set'} AMPHI_REMOTE_TOKEN` : '';
    return fault('REMOTE_FAILED', server.redact(`${request} answered ${status} ${statusText}${more}`) + advice);
  };
  const quoting = (text: string): Error => {
    const quote = text.trim().split('\n')[0].slice(0, MAX_QUOTE_LENGTH).replace(/\.$/, '');
    return responseError(quote && quote !== statusText ? `: ${quote}` : '');
  };
  const type = baseMediaType(headers.get('content-type') ?? undefined);
  if (status >= 300 && status < 400)
    throw responseError(`${redirectTo(headers.get('location'))}, which is not followed`);
  if (type === 'text/html') throw responseError(' with an HTML page, which may be from a proxy');

  const text = server.redact(await joined(textsIn(responseBytes(response)), MAX_BODY_LENGTH));
  const data = isJsonType(type) ? tryJson(text) : undefined;
  if (type === 'application/problem+json' && isPlainObject(data)) {
    const { detail, code, errors } = data;
    if (typeof detail !== 'string')
      throw responseError(code === 'INTERNAL' ? ": the cause is in the server's log" : '');
    if (status === 401 || code === 'METHOD_NOT_ALLOWED' || detail.startsWith('No route matches')) throw quoting(detail);
    const hasKeys = code === 'INVALID_INPUT' && Array.isArray(errors);
    throw new HttpError(status, hasKeys ? withLabels(label, detail, errors) : detail);
  }
  const isForeign = data === undefined ? type !== 'text/plain' || FROM_GATEWAY.includes(status) : status === 401;
  if (isForeign && text) throw quoting(type.startsWith('text/') || data !== undefined ? text : '');
  if (status === 401 || (!text && FROM_GATEWAY.includes(status))) throw responseError('');
  call.reply.status = status;
  return data !== undefined ? data : text ? text.split('\n').map(escapeControls).join('\n') : undefined;
}

/** The address without its login or query, which may hold secrets. */
function redirectTo(location: string | null): string {
  return location ? `, a redirect to ${location.replace(/(?<=\/\/)[^/]*@/, '').split(/[?#]/)[0]}` : '';
}

/** Names each wrong value as the option that it was typed as. */
function withLabels(label: Label, detail: string, errors: InputError[]): string {
  let rest = detail;
  let done = '';
  for (const error of errors) {
    const { key, message } = error ?? {};
    if (typeof key !== 'string' || typeof message !== 'string' || !key) continue;
    const hasKey = message.startsWith(`${key} `) || message.startsWith(`${key}: `);
    const own = [`${key}: ${message}`, ...(hasKey ? [message] : [])];
    const found = own.find((each) => rest.includes(each));
    if (!found) continue;
    const at = rest.indexOf(found);
    done += rest.slice(0, at) + label(key) + found.slice(key.length);
    rest = rest.slice(at + found.length);
  }
  return done + rest;
}
