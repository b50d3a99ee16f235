// Spans and the duration histogram, by OpenTelemetry's stable HTTP conventions.
import type { Attributes, Histogram, MeterProvider, Span } from '@opentelemetry/api';
import { messageOf } from '../core/errors.ts';
import { lazyPeer } from '../core/lazy.ts';
import { builtInMember, type Context } from '../dispatch/api/context.ts';
import type { Next } from '../dispatch/api/route-types.ts';
import { isStream, isWebResponse } from '../output/payload.ts';

const api = lazyPeer<typeof import('@opentelemetry/api')>('@opentelemetry/api');

const KNOWN_METHOD = /^(GET|HEAD|POST|PUT|PATCH|DELETE|OPTIONS|TRACE|CONNECT|QUERY)$/;
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];
/** Where the SDK's HTTP instrumentation keeps its span, and looks for the route to put on its own histogram. */
const RPC_METADATA = 'OpenTelemetry SDK Context Key RPC_METADATA';

const traced = new WeakSet<Context>();

export function traceCall(c: Context, next: Next): unknown {
  if (traced.has(c)) return next();
  traced.add(c);
  const via = builtInMember(c, 'via');
  return via === 'request' || via === 'socket' ? traceRequest(c, next) : traceOther(c, next);
}

/** The headers that continue the active trace elsewhere. */
export function activeHeaders(): Record<string, string> {
  const { context, propagation } = api();
  const headers = {};
  propagation.inject(context.active(), headers);
  return headers;
}

function traceOther(c: Context, next: Next): unknown {
  const { context, propagation, SpanKind, ROOT_CONTEXT } = api();
  const [via, route] = [builtInMember(c, 'via'), builtInMember(c, 'route')];
  const name = `${via} ${route?.pattern.replace(/(^|\s+)[-<[].*/s, '') ?? ''}`.trim();
  // A job belongs to the trace that enqueued it, not to whatever its worker was doing.
  const parent = via === 'job' ? propagation.extract(ROOT_CONTEXT, c.req.headers) : context.active();
  const options = { kind: via === 'job' ? SpanKind.CONSUMER : SpanKind.INTERNAL, attributes: { 'amphi.via': via } };
  return tracer().startActiveSpan(name, options, parent, (span) => {
    builtInMember(
      c,
      'defer',
    )(() => {
      // Outside HTTP no client is to blame, so a 4xx is a failure too.
      span.setAttributes(failureOf(c, span, 400));
      span.end();
    });
    return next();
  });
}

function traceRequest(c: Context, next: Next): unknown {
  const { context, propagation, createContextKey, SpanKind } = api();
  const { req } = c;
  const method = KNOWN_METHOD.test(req.method) ? req.method : '_OTHER';
  const route = builtInMember(c, 'route')?.pattern;
  const name = `${method === '_OTHER' ? 'HTTP' : method} ${route ?? ''}`.trim();

  const outer = context.active().getValue(createContextKey(RPC_METADATA)) as
    | { span?: Span; route?: string | undefined }
    | undefined;
  // A request that is made inside another, through app.fetch, has no Node response, and so no span of the SDK's.
  if (outer?.span && c.res.raw) {
    const { span } = outer;
    outer.route = route;
    if (route) span.updateName(name).setAttribute('http.route', route);
    builtInMember(c, 'beforeHead')(() => span.setAttributes(failureOf(c, span, 500)));
    return next();
  }

  const shared = { 'http.request.method': method, 'url.scheme': req.secure ? 'https' : 'http', 'http.route': route };
  const attributes = {
    ...shared,
    ...serverAttributes(req.origin),
    'http.request.method_original': method === req.method ? undefined : req.method,
    'url.path': req.path,
    'client.address': req.ip || undefined,
    'user_agent.original': req.userAgent,
  };
  const parent = propagation.extract(context.active(), req.headers);
  return tracer().startActiveSpan(name, { kind: SpanKind.SERVER, attributes }, parent, (span) => {
    endWithResponse(c, span, shared);
    return next();
  });
}

function endWithResponse(c: Context, span: Span, shared: Attributes): void {
  const isSocket = builtInMember(c, 'via') === 'socket';
  const began = performance.now();
  let respondedAt: number | undefined;
  // `defer` also waits for the call's listeners, which a client of a whole response does not.
  builtInMember(
    c,
    'beforeHead',
  )(() => {
    const { body, status } = c.res;
    const isWhole = body === undefined ? status !== 200 : !isStream(body) && !isWebResponse(body);
    if (isWhole && !isSocket) respondedAt = performance.now();
  });
  builtInMember(
    c,
    'defer',
  )(() => {
    const ended = respondedAt ?? performance.now();
    const status = isSocket && builtInMember(c, 'socket') ? 101 : c.res.status;
    const outcome = { 'http.response.status_code': status, ...failureOf(c, span, 500) };
    span.setAttributes(outcome).end(ended);
    const known = Object.entries({ ...shared, ...outcome }).filter(([, value]) => value !== undefined);
    if (status !== 101) histogram().record((ended - began) / 1000, Object.fromEntries(known));
  });
}

/** Marks the span as failed if the call ended with a status from `least` up, or with an error after its response began. */
function failureOf(c: Context, span: Span, least: number): Attributes {
  const { status, error } = c.res;
  const errorStatus = (error as { status?: number } | undefined)?.status ?? 500;
  if (status < least && (error === undefined || status >= 400 || errorStatus < least)) return {};
  if (error !== undefined) span.recordException(error instanceof Error ? error : messageOf(error));
  span.setStatus({ code: api().SpanStatusCode.ERROR });
  return { 'error.type': status < least && error instanceof Error ? error.name : String(status) };
}

function serverAttributes(origin: string): Attributes {
  if (!URL.canParse(origin)) return {};
  const { hostname, port, protocol } = new URL(origin);
  return { 'server.address': hostname, 'server.port': Number(port) || (protocol === 'https:' ? 443 : 80) };
}

const tracer = () => api().trace.getTracer('amphi');

let made: { provider: MeterProvider; histogram: Histogram } | undefined;

/** Unlike a tracer, an instrument that was made before the SDK started would never record. */
function histogram(): Histogram {
  const provider = api().metrics.getMeterProvider();
  if (made?.provider !== provider) {
    const options = {
      description: 'Duration of HTTP server requests.',
      unit: 's',
      advice: { explicitBucketBoundaries: BUCKETS },
    };
    made = { provider, histogram: provider.getMeter('amphi').createHistogram('http.server.request.duration', options) };
  }
  return made.histogram;
}
