import { IncomingMessage } from 'node:http';
import { Socket } from 'node:net';
import type { Transport } from './transport.ts';

/** `c.req.raw` for a request that came as a web Request. It gives whatever of the body has not been read. */
export function nodeRequestFor(transport: Transport): IncomingMessage {
  const { method, target, headers, remoteAddress, encrypted, hasBody } = transport;
  const socket = Object.defineProperty(new Socket(), 'remoteAddress', { value: remoteAddress });
  const request = new WebRequest(Object.assign(socket, encrypted && { encrypted }), hasBody ? transport : undefined);
  const rawHeaders = Object.entries(headers).flat();
  const version = { httpVersion: '1.1', httpVersionMajor: 1, httpVersionMinor: 1 };
  return Object.assign(request, { method, url: target, headers, rawHeaders, complete: !hasBody }, version);
}

class WebRequest extends IncomingMessage {
  readonly #chunks: AsyncGenerator<Buffer, void> | undefined;

  constructor(socket: Socket, body: Transport | undefined) {
    super(socket);
    this.#chunks = body?.chunks(Infinity);
  }

  override async _read(): Promise<void> {
    try {
      const step = await this.#chunks?.next();
      this.complete = !step?.value;
      this.push(step?.value ?? null);
    } catch (error) {
      this.destroy(error as Error);
    }
  }
}
