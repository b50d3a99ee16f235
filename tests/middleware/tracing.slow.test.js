import { describe, expect, test, vi } from 'vitest';
import { connect } from '../sockets/client.js';
import { project } from '../support/project.js';

const TRACE = '0af7651916cd43dd8448eb211c80319c';

const app = project({
  'sdk.js': `import { createRequire } from 'node:module';
import { metrics } from '@opentelemetry/api';
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
const exporter = new InMemorySpanExporter();
const reader = new (class extends MetricReader { async onShutdown() {} async onForceFlush() {} })();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
if (process.env.INSTRUMENT) {
  new HttpInstrumentation();
  createRequire(import.meta.url)('http');
}
export async function collected() {
  const all = (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics);
  const durations = all.filter(({ descriptor }) => descriptor.name === 'http.server.request.duration');
  return {
    spans: exporter.getFinishedSpans().map((span) => ({
      name: span.name, kind: span.kind, failed: span.status.code === 2, attributes: span.attributes, ...span.spanContext(),
      parent: span.parentSpanContext?.spanId, exceptions: span.events.map((event) => event.attributes['exception.message']),
    })),
    points: durations.flatMap(({ dataPoints, descriptor }) => dataPoints.map(({ attributes, value }) => ({ ...attributes, count: value.count, unit: descriptor.unit }))),
  };
}`,
  'app.js': `import { collected } from './sdk.js';
import { trace } from '@opentelemetry/api';
import { App } from 'amphi';
import { tracing } from 'amphi/middleware';
const inner = () => trace.getTracer('app').startSpan('inner').end();
const app = new App().on('error', () => {}).use(tracing())
  .group('/users', (users) => users.get('/:id', function* () { yield inner() ?? 'ok'; }))
  .get('/broken', () => { throw new Error('early'); })
  .get('/cut', function* () { yield 1; throw new Error('late'); })
  .get('/enqueue', (c) => c.enqueue('mail', { id: 1 })).job('mail <id>', inner)
  .ws('/live', () => 'hi')
  .get('/collected', collected).cmd('greet <name>', inner);
await app.run();
if (process.argv[2] === 'greet') console.log(JSON.stringify(await collected()));`,
});

describe.each([
  ['alone', {}],
  ["beside the SDK's HTTP instrumentation", { INSTRUMENT: '1' }],
])('tracing %s', (_how, env) => {
  async function collect(act, name) {
    const web = await app.serve([], { env });
    await act(web);
    const all = await vi.waitUntil(async () => {
      const { json } = await web.get('/collected');
      return json.spans.some((span) => span.name === name) && json;
    }, 20_000);
    await web.stop();
    return { ...all, named: (wanted) => all.spans.filter((span) => span.name === wanted) };
  }

  test("gives one server span in the caller's trace, around the handler's own, and one duration", async () => {
    const headers = { traceparent: `00-${TRACE}-b7ad6b7169203331-01` };
    const { spans, named, points } = await collect((web) => web.get('/users/7', { headers }), 'GET /users/:id');
    const attributes = {
      'http.request.method': 'GET',
      'http.route': '/users/:id',
      'http.response.status_code': 200,
      'url.scheme': 'http',
    };
    expect(spans.filter(({ traceId }) => traceId === TRACE)).toMatchObject([
      { name: 'inner', parent: named('GET /users/:id')[0].spanId },
      { kind: 1, failed: false, parent: 'b7ad6b7169203331', attributes: { ...attributes, 'url.path': '/users/7' } },
    ]);
    expect(points.filter((point) => point['http.route'] === '/users/:id')).toMatchObject([
      { ...attributes, count: 1, unit: 's' },
    ]);
  });

  test('marks a 500 with its exception, and neither marks nor names a miss', async () => {
    const { named } = await collect(async (web) => (await web.get('/missing')) && web.get('/broken'), 'GET /broken');
    expect(named('GET /broken')).toMatchObject([
      { failed: true, exceptions: ['early'], attributes: { 'error.type': '500' } },
    ]);
    expect(named('GET')).toMatchObject([{ failed: false, attributes: { 'http.response.status_code': 404 } }]);
  });

  test('continues the trace in a job', async () => {
    const { named } = await collect((web) => web.get('/enqueue'), 'job mail');
    const [{ traceId, spanId }] = named('GET /enqueue');
    expect(named('job mail')).toMatchObject([{ kind: 4, traceId, parent: spanId }]);
  });

  test('gives a span to a socket', async () => {
    const { named } = await collect(async (web) => (await connect(web, '/live')).closed, 'GET /live');
    expect(named('GET /live')).toMatchObject([{ attributes: { 'http.response.status_code': 101 } }]);
  });
});

test('a stream that fails after its head is marked', async () => {
  const web = await app.serve();
  await web.get('/cut').catch(() => {});
  expect((await web.get('/collected')).json.spans[0]).toMatchObject({
    name: 'GET /cut',
    failed: true,
    exceptions: ['late'],
  });
  await web.stop();
});

test('a command gets a span, and no HTTP duration', async () => {
  const { spans, points } = JSON.parse((await app.cli('greet Jan')).stdout);
  expect([spans.map(({ name }) => name), spans[0].parent, points]).toEqual([
    ['inner', 'command greet'],
    spans[1].spanId,
    [],
  ]);
});
