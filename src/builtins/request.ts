import { createReadStream } from 'node:fs';
import type { Binding } from '../cli/binding-types.ts';
import { type CliCall, exitCodeFor } from '../cli/cli-call.ts';
import { failRemotely, remoteServerOf, sendFrom } from '../cli/remote.ts';
import { fault, messageOf } from '../core/errors.ts';
import { escapeControls } from '../core/escape-controls.ts';
import type { Params } from '../dispatch/table/route.ts';
import { fetchFrom } from '../http/fetch.ts';
import type { Running } from '../http/listener.ts';
import { isStream } from '../output/payload.ts';
import { joined, responseBytes, resumed, textsIn } from '../remote/chunks.ts';
import { reportingFailure, resultOf } from '../remote/result.ts';
import type { Incoming } from '../remote/send.ts';
import { type Header, headerBytes, parseHeader, type RemoteServer } from '../remote/server.ts';

interface Line {
  method: string;
  path: string;
  data?: string;
  header: string[];
  /** Include the status line and the headers. */
  i: boolean;
}

interface Head {
  method: string;
  headers: Header[];
  url: URL;
  /** Whether a whole URL was typed, and not just a path. */
  isWhole: boolean;
}

const CREDENTIAL = /auth|cookie|key|password|secret|session|token/;
/** How much of a file or of stdin is read to tell its type. */
const SNIFFED = 1024 * 1024;
const TEXT = /^text\/|json|xml|yaml|javascript/;
const LINE_FEED = 0x0a;

/** The command `request`. As with any command, a status of 400 and up puts the body on stderr and sets the exit code. */
export function sendRequest(call: CliCall, params: Params): Promise<unknown> {
  const server = remoteServerOf(call.binding as Binding);
  const result = sendTypedRequest(call, params as unknown as Line, server);
  return server ? result.catch((error) => failRemotely(call, error)) : result;
}

async function sendTypedRequest(call: CliCall, line: Line, server: RemoteServer | undefined): Promise<unknown> {
  const { reply } = call;
  const head = requestHeadOf(line, reply.format !== undefined);
  const response = await (server ? askServer(call, server, head, line) : askApp(call, head, line));
  const { status, statusText, headers } = response;
  // With -i the response itself is what was asked for, so all of it stays on stdout.
  if (status >= 400 && line.i) call.exitCode = exitCodeFor(status);
  else if (status >= 400) reply.status = status;
  if (line.i) {
    const lines = [`HTTP/1.1 ${status} ${statusText}`, ...[...headers].map((pair) => pair.join(': '))];
    const shown = lines.map((each) => escapeControls(server?.redact(each) ?? each));
    call.delivery.print('stdout', `${shown.join('\n')}\n\n`);
  }
  const result = reply.format ? await resultOf(call, response) : output(response, line.i);
  return server && isStream(result) ? reportingFailure(call, result as AsyncIterable<unknown>) : result;
}

function requestHeadOf(line: Line, wantsData: boolean): Head {
  const method = line.method.toUpperCase();
  if (!process.getBuiltinModule('node:http').METHODS.includes(method) || method === 'CONNECT')
    throw fault('INVALID_INPUT', `"${line.method}" is not a method that can be sent. Try: request GET /path`);
  const headers = line.header.map((text) => {
    const header = parseHeader(text);
    if (!header) throw fault('INVALID_INPUT', '-H takes "Name: value", in quotes and on one line');
    return header;
  });
  if (wantsData) addHeader(headers, 'accept', 'application/json, */*;q=0.1');
  const isWhole = /^https?:\/\//i.test(line.path);
  const url = isWhole ? line.path : `http://localhost/${line.path.replace(/^\//, '')}`;
  if (!URL.canParse(url)) throw fault('BAD_URL', `"${line.path.replace(/\/\/.*@/, '//')}" is not a path or a URL`);
  const parsed = new URL(url);
  if (parsed.username || parsed.password)
    throw fault('BAD_URL', 'The URL cannot have a user name or a password: send them with -H');
  return { method, headers, url: parsed, isWhole };
}

function addHeader(headers: Header[], name: string, value: string): void {
  if (!headers.some(([other]) => other === name)) headers.push([name, value]);
}

async function askApp(call: CliCall, { method, headers, url, isWhole }: Head, { data }: Line): Promise<Incoming> {
  const given = await openData(call, headers, data);
  const body =
    given && (Buffer.isBuffer(given) ? given : await process.getBuiltinModule('node:stream/consumers').buffer(given));
  const all = new Headers(headers.map(([name, value]): Header => [name, headerBytes(value)]));
  if (body) all.set('content-length', String(body.length));
  // The constructor refuses TRACE, and a GET with a body, which a server does get.
  const request = new Request(url, { method: 'POST', headers: all, body, signal: call.signal });
  Object.defineProperty(request, 'method', { value: method });
  if (isWhole)
    call.warn(`Handled locally, and nothing was sent to ${url.host}. To send it, add --remote ${url.origin}`);
  const running: Running = new Map();
  const response = await fetchFrom(call.engine, request, running);
  // The request's own cleanup may need the components, which close when this command ends.
  call.defer(() => Promise.all(running.values()));
  return response;
}

/** A whole URL names the host to ask the server for, as it does locally. */
async function askServer(call: CliCall, server: RemoteServer, head: Head, { data }: Line): Promise<Incoming> {
  const { method, headers, url, isWhole } = head;
  const body = await openData(call, headers, data);
  if (isWhole) addHeader(headers, 'host', url.host);
  const target = (isWhole ? '' : server.basePath('')) + url.pathname + url.search;
  const hasSecret = headers.some(([name]) => CREDENTIAL.test(name));
  const response = await sendFrom(call, server, { method, target, headers, body, hasSecret });
  const isReadable = TEXT.test(response.headers.get('content-type') ?? '') && !response.headers.get('content-encoding');
  return response.status >= 400 && isReadable ? { ...response, body: redacted(server, response) } : response;
}

async function* redacted(server: RemoteServer, response: Incoming): AsyncIterable<Uint8Array> {
  yield Buffer.from(server.redact(await joined(textsIn(responseBytes(response)))));
}

/** The text as typed, the file after an `@`, or stdin for `@-`. Its start tells its type, unless a header does. */
async function openData(
  call: CliCall,
  headers: Header[],
  data: string | undefined,
): Promise<Buffer | AsyncIterable<Uint8Array> | undefined> {
  if (data === undefined) return undefined;
  if (!data.startsWith('@')) {
    addHeader(headers, 'content-type', sniffContentType(data));
    return Buffer.from(data);
  }
  try {
    const chunks = (data === '@-' ? call.openBody() : createReadStream(data.slice(1)))[Symbol.asyncIterator]();
    const start: Uint8Array[] = [];
    for (let size = 0; size < SNIFFED; size += start[start.length - 1].length) {
      const step = await chunks.next();
      if (step.done) break;
      start.push(step.value);
    }
    addHeader(headers, 'content-type', sniffContentType(Buffer.concat(start).toString()));
    return resumed(start, chunks);
  } catch (cause) {
    throw fault('INVALID_INPUT', `-d ${data} names a file that cannot be read: ${messageOf(cause)}`);
  }
}

function sniffContentType(text: string): string {
  if (!/^\s*[{[]/.test(text)) return 'application/x-www-form-urlencoded';
  return /^\s*\{.*\}\s*\n\s*\{/.test(text) ? 'application/x-ndjson' : 'application/json';
}

async function* output(response: Incoming, withHead: boolean): AsyncIterable<Uint8Array> {
  const { status, statusText, headers, body } = response;
  let last: number | undefined;
  for await (const chunk of body ?? []) {
    last = chunk.at(-1) ?? last;
    yield chunk;
  }
  const type = headers.get('content-type') ?? '';
  const isText = TEXT.test(type) && !/utf-16|officedocument/.test(type) && !headers.get('content-encoding');
  if (last === undefined && status >= 400 && !withHead) yield Buffer.from(`${status} ${statusText}\n`);
  else if (last !== undefined && last !== LINE_FEED && isText) yield Uint8Array.of(LINE_FEED);
}
