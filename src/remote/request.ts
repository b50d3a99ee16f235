// Puts a command's values, files and stdin into a request for its route.
import { randomUUID } from 'node:crypto';
import type { Call } from '../dispatch/call/call.ts';
import { placeholdersOf } from '../dispatch/table/entries.ts';
import type { Params, Route } from '../dispatch/table/route.ts';
import type { InputFile } from '../input/records/file.ts';
import { toJson } from '../output/json.ts';
import { addQuery, buildQuery } from '../routing/query.ts';
import { encodeComponent } from '../routing/url.ts';
import { peek } from './chunks.ts';
import type { Reads } from './handler-reads.ts';
import { pathFor } from './path.ts';
import { formatsOf, preferredMethod } from './route.ts';
import type { Outgoing } from './send.ts';
import type { Header, RemoteServer } from './server.ts';

/** A command line, by the keys that its handler reads. */
export interface CommandInput {
  /** What may fill a placeholder, under each of its names. */
  named: Params;
  /** For the body if there is one, or else for the query. */
  fields: Params;
  /** For the query in any case. */
  query: Params;
  files: [key: string, file: InputFile][];
  /** Whether the handler takes its one file from the body too, in place of stdin. */
  fileIsBody: boolean;
  hasSecret: boolean;
}

interface Body {
  type?: string;
  content?: Outgoing['body'];
  holdsFields?: boolean;
}

export async function requestFor(
  call: Call,
  server: RemoteServer,
  route: Route,
  input: CommandInput,
  reads: Reads,
): Promise<Outgoing> {
  const { engine } = call;
  const method = preferredMethod(route);
  const host = server.headers.find(([name]) => name === 'host')?.[1] ?? server.url.host;
  const path = pathFor(engine, { route, method, host, values: input.named, label: (key) => call.labelOf(key) });
  const inPath = placeholdersOf(route).map(({ name }) => name);
  const rest = (values: Params): Params =>
    Object.fromEntries(Object.entries(values).filter(([key]) => !inPath.includes(key)));

  const fields = rest(input.fields);
  const { type, content, holdsFields } = await bodyOf(call, route, { ...input, fields }, reads);
  const query = buildQuery({ ...rest(input.query), ...(!holdsFields && fields) });
  const base = server.basePath(engine.config.prefix);
  const headers: Header[] = [['accept', acceptedBy(call, route)]];
  if (type) headers.push(['content-type', type]);
  const target = addQuery(base && path === '/' ? base : base + path, query);
  return { method, target, headers, body: content, hasSecret: input.hasSecret };
}

async function bodyOf(call: Call, route: Route, input: CommandInput, reads: Reads): Promise<Body> {
  const { fields, files, fileIsBody } = input;
  const method = preferredMethod(route);
  if (fileIsBody) return { type: files[0][1].type, content: contentOf(files[0][1]) };
  if (files.length > 0) return multipart(fields, files);
  if (method === 'GET' || method === 'HEAD') return {};
  if (route.declared.options.stream || reads.stdin) return { content: call.openBody() };
  const piped = reads.body ? await peek(call.openBody()) : undefined;
  if (piped?.first) return { type: 'application/json', content: piped.all };
  if (!/^(POST|PUT|PATCH)$/.test(method)) return {};
  return { type: 'application/json', content: Buffer.from(toJson(fields)), holdsFields: true };
}

/** Data is asked for, since the command formats it. Only a route that has none is asked for the final format. */
function acceptedBy({ engine, reply }: Call, route: Route): string {
  const offered = formatsOf(route);
  if (!offered) return 'application/json, */*;q=0.1';
  const name = ['json', 'ndjson', reply.format].find((each) => offered.includes(each as string)) ?? offered[0];
  return engine.formats.get(name).type;
}

async function* contentOf(file: InputFile): AsyncIterable<Uint8Array> {
  yield* file.stream();
}

function multipart(fields: Params, files: CommandInput['files']): Body {
  const boundary = randomUUID();
  const head = (name: string, more = ''): Buffer => {
    const quoted = name.replace(/["\r\n]/g, encodeURIComponent);
    return Buffer.from(`--${boundary}\r\nContent-Disposition: form-data; name="${quoted}"${more}\r\n\r\n`);
  };
  async function* parts(): AsyncIterable<Uint8Array> {
    for (const [name, value] of new URLSearchParams(buildQuery(fields)))
      yield Buffer.concat([head(name), Buffer.from(`${value}\r\n`)]);
    for (const [name, file] of files) {
      yield head(name, `; filename*=UTF-8''${encodeComponent(file.name)}\r\nContent-Type: ${file.type}`);
      yield* file.stream();
      yield Buffer.from('\r\n');
    }
    yield Buffer.from(`--${boundary}--\r\n`);
  }
  return { type: `multipart/form-data; boundary=${boundary}`, content: parts(), holdsFields: true };
}
