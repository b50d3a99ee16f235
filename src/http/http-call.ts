import { Call, type Via } from '../dispatch/call/call.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import type { Data } from '../input/fancy/field.ts';
import { parseQuery } from '../input/parsers/form.ts';
import type { InputFile } from '../input/records/file.ts';
import { withDebugPair } from '../output/headers.ts';
import { HttpDelivery } from './http-delivery.ts';
import { RequestBody } from './request-body.ts';
import type { Transport } from './transport.ts';

/** One HTTP request, on either transport. */
export class HttpCall extends Call {
  readonly surface = 'http';
  readonly via: Via = 'request';
  readonly delivery: HttpDelivery;
  declare request: Transport;
  readonly body: RequestBody | undefined;
  #query: Data | undefined;
  #watching = false;

  constructor(engine: Engine, transport: Transport) {
    super(engine, transport.method, transport.target);
    this.request = transport;
    this.reply.transport = transport;
    this.delivery = new HttpDelivery(this, transport);
    this.body = transport.hasBody ? new RequestBody(this, transport) : undefined;
  }

  override get files(): Record<string, InputFile | InputFile[]> {
    return this.body?.multipart?.files ?? {};
  }

  override get isBodyAvailable(): boolean {
    return this.body?.isAvailable ?? false;
  }

  override readQuery(): Data {
    this.#query ??= { value: parseQuery(this.url.slice(this.path.length + 1), this.readOptions), origin: 'text' };
    return this.#query;
  }

  override readBody(): Data {
    return this.body?.read() ?? super.readBody();
  }

  override async *openBody(): AsyncIterable<Uint8Array> {
    if (this.body) yield* this.body.open();
  }

  override receive(): Promise<void> | undefined {
    return this.body?.receive();
  }

  override debug(label: string, value: unknown): void {
    const { headers } = this.reply;
    headers['x-debug'] = withDebugPair(headers['x-debug'] as string | undefined, label, value);
  }

  override watchCaller(): void {
    if (this.#watching) return;
    this.#watching = true;
    this.request.watch(() => this.disconnect());
  }
}
