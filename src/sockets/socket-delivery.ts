import { andThen } from '../core/callable.ts';
import { statusTitle } from '../core/errors.ts';
import type { Outlet } from '../dispatch/call/delivery.ts';
import { ValueOutlet } from '../dispatch/delivery/value.ts';
import { HttpDelivery } from '../http/http-delivery.ts';
import { toJson } from '../output/json.ts';
import { bytesOf, Renderable } from '../output/payload.ts';
import { Problem } from '../output/problem.ts';
import type { Peer } from './peer.ts';

const CLOSE = { normal: 1000, goingAway: 1001, refused: 1008, failed: 1011 };
/** How long a shutdown waits for the client's own close frame. */
const CLOSING_TIME = 1000;

/** Sends a result as messages, and its status as a close code. Before the handshake it responds over HTTP. */
export class SocketDelivery extends HttpDelivery {
  /** Set at the handshake. */
  peer: Peer | undefined;

  override whole(): unknown {
    if (!this.peer) return super.whole();
    const { body } = this.call.reply;
    if (body instanceof Problem) return this.#close(body.status, body.detail);
    return andThen(body === undefined ? undefined : this.#send(body), () => this.end());
  }

  override outlet(): Outlet {
    return this.peer ? new ValueOutlet(this.call, (item) => this.#send(item)) : super.outlet();
  }

  override echo(text: string): void {
    if (this.peer) this.#send(text);
    else super.echo(text);
  }

  override end(): void {
    if (this.peer) this.#close(this.call.reply.status);
    else super.end();
  }

  override abort(error: unknown): void {
    if (!this.peer) super.abort(error);
    else if (error === undefined) this.#close(200);
    else {
      const { status, detail } = new Problem(error, this.call.config.debug);
      this.#close(status, detail);
    }
  }

  /** The close ends the handler's input and aborts its signal, as the client's own close would. */
  override shutDown(elapsed: number): void {
    const { peer } = this;
    if (!peer) super.shutDown(elapsed);
    else if (peer.isOpen) {
      peer.close(CLOSE.goingAway, 'The server is shutting down');
      setTimeout(() => peer.ws.terminate(), CLOSING_TIME).unref();
    }
  }

  #send(item: unknown): Promise<void> | undefined {
    const { peer, call } = this;
    // The client is gone, and the handler has no more input to read.
    if (!peer?.isOpen && (!peer?.isBeingRead || call.signal.aborted)) call.disconnect();
    if (typeof item === 'string') return peer?.send(item);
    return peer?.send(item instanceof Renderable ? item.render() : (bytesOf(item) ?? toJson(item)));
  }

  #close(status: number, detail?: string): void {
    this.call.phase = 'ended';
    if (status < 400) this.peer?.close(CLOSE.normal);
    else this.peer?.close(status < 500 ? CLOSE.refused : CLOSE.failed, detail ?? statusTitle(status));
  }
}
