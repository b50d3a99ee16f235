import { readFileSync } from 'node:fs';
import { type CliCall, exitCodeFor } from '../cli/cli-call.ts';
import { fault, messageOf } from '../core/errors.ts';
import { visible } from '../core/visible.ts';
import type { Call } from '../dispatch/call/call.ts';
import type { Params } from '../dispatch/table/route.ts';
import { fetchFrom } from '../http/fetch.ts';
import type { Running } from '../http/listener.ts';

interface Line {
  method: string;
  path: string;
  data?: string;
  header: string[];
  /** Include the status line and the headers. */
  i: boolean;
}

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;
const TEXT = /^text\/|json|xml|yaml|javascript/;
const LINE_FEED = 0x0a;

/** The command `request`. As with any command, a status of 400 and up puts the body on stderr and sets the exit code. */
export async function sendRequest(call: CliCall, params: Params): Promise<AsyncIterable<Uint8Array>> {
  const line = params as unknown as Line;
  const running: Running = new Map();
  const response = await fetchFrom(call.engine, await requestFor(call, line), running);
  // The request's own cleanup may need the components, which close when this command ends.
  call.defer(() => Promise.all(running.values()));
  const { status } = response;
  // With -i the response itself is what was asked for, so all of it stays on stdout.
  if (status >= 400 && line.i) call.exitCode = exitCodeFor(status);
  else if (status >= 400) call.reply.status = status;
  return output(response, line.i);
}

async function requestFor(call: Call, line: Line): Promise<Request> {
  const method = line.method.toUpperCase();
  if (!process.getBuiltinModule('node:http').METHODS.includes(method) || method === 'CONNECT')
    throw fault('INVALID_INPUT', `"${line.method}" is not a method that can be sent. Try: request GET /path`);
  const headers = new Headers(line.header.map(parseHeader));
  const body = line.data === undefined ? undefined : await readData(call, line.data);
  if (body) headers.set('content-length', String(body.length));
  if (body && !headers.has('content-type')) headers.set('content-type', typeOf(body));
  const url = /^https?:\/\//i.test(line.path) ? line.path : `http://localhost/${line.path.replace(/^\//, '')}`;
  if (!URL.canParse(url)) throw fault('BAD_URL', `"${line.path}" is not a path or a URL`);
  // The constructor refuses TRACE, and a GET with a body, which a server does get.
  const request = new Request(url, { method: 'POST', headers, body, signal: call.signal });
  return Object.defineProperty(request, 'method', { value: method });
}

function parseHeader(text: string): [name: string, value: string] {
  const [, name = '', value] = /^([^:]*):([^\0\r\n]*)$/.exec(text) ?? [];
  if (!TOKEN.test(name)) throw fault('INVALID_INPUT', `-H takes "Name: value", not "${text}"`);
  // A header is bytes, and those of a terminal are UTF-8.
  return [name, Buffer.from(value).toString('latin1')];
}

/** The text as typed, the file after an `@`, or stdin for `@-`. */
async function readData(call: Call, data: string): Promise<Buffer> {
  if (!data.startsWith('@')) return Buffer.from(data);
  if (data === '@-') return process.getBuiltinModule('node:stream/consumers').buffer(call.openBody());
  try {
    return readFileSync(data.slice(1));
  } catch (cause) {
    throw fault('INVALID_INPUT', `-d ${data} names a file that cannot be read: ${messageOf(cause)}`, { cause });
  }
}

function typeOf(body: Buffer): string {
  const text = body.toString();
  if (!/^\s*[{[]/.test(text)) return 'application/x-www-form-urlencoded';
  return /^\s*\{.*\}\s*\n\s*\{/.test(text) ? 'application/x-ndjson' : 'application/json';
}

async function* output(response: Response, withHead: boolean): AsyncIterable<Uint8Array> {
  const { status, statusText, headers, body } = response;
  if (withHead) {
    const lines = [`HTTP/1.1 ${status} ${statusText}`, ...[...headers].map((pair) => visible(pair.join(': ')))];
    yield Buffer.from(`${lines.join('\n')}\n\n`);
  }
  let last: number | undefined;
  for await (const chunk of body ?? []) {
    last = chunk.at(-1) ?? last;
    yield chunk;
  }
  const type = headers.get('content-type') ?? '';
  const isText = TEXT.test(type) && !/utf-16|officedocument/.test(type) && !headers.has('content-encoding');
  if (last === undefined && status >= 400 && !withHead) yield Buffer.from(`${status} ${statusText}\n`);
  else if (last !== undefined && last !== LINE_FEED && isText) yield Uint8Array.of(LINE_FEED);
}
