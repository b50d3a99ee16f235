import type { Socket } from 'node:net';
import { andThen } from '../core/callable.ts';
import { fault } from '../core/errors.ts';
import type { Engine } from '../dispatch/engine/engine.ts';
import { HttpCall } from '../http/http-call.ts';
import type { NodeTransport } from '../http/node-transport.ts';
import type { Source } from '../input/records/source.ts';
import { assertAllowedOrigin, completeHandshake } from './handshake.ts';
import type { Heartbeat } from './heartbeat.ts';
import { MessageSource } from './messages.ts';
import { Peer } from './peer.ts';
import { SocketDelivery } from './socket-delivery.ts';

/** After the close, how long the handler may work on the last message before its signal aborts. */
const LAST_MESSAGE_TIME = 1000;

/** A WebSocket. It is an HTTP request until its handler is about to run, and from then on a pipe of messages. */
export class SocketCall extends HttpCall {
  override readonly via = 'socket';
  override readonly delivery: SocketDelivery;
  readonly #transport: NodeTransport;
  readonly #early: Buffer;
  readonly #heartbeat: Heartbeat;
  #source: Source | undefined;
  #readingLate: NodeJS.Timeout | undefined;

  /** `early` is what the client sent after its request, before it had the response. */
  constructor(engine: Engine, transport: NodeTransport, early: Buffer, heartbeat: Heartbeat) {
    super(engine, transport);
    this.delivery = new SocketDelivery(this, transport);
    this.#transport = transport;
    this.#early = early;
    this.#heartbeat = heartbeat;
    this.throwPendingError = () => assertAllowedOrigin(this);
  }

  override openStdin(): Source {
    const { peer } = this.delivery;
    if (!peer)
      throw fault(
        'BODY_UNAVAILABLE',
        "Only a socket's last handler can read its messages, because the socket opens just before that handler runs",
      );
    this.#source ??= new MessageSource(peer, this.readOptions, () => this.#readingLate && this.abort());
    return this.#source;
  }

  override beforeHandler(): unknown {
    return this.delivery.peer ? undefined : andThen(this.runHeadHooks(), () => this.#open());
  }

  /** Once the socket is open, the end of its connection must not stop a handler that has messages left to read. */
  override watchCaller(): void {
    if (!this.delivery.peer) super.watchCaller();
  }

  #open(): void {
    const ws = completeHandshake(this, this.#transport, this.#early);
    if (!ws) {
      this.disconnect();
      this.halt();
    }
    const peer = new Peer(ws, this.#transport.raw.socket as Socket);
    this.delivery.peer = peer;
    this.extras = { socket: ws };
    this.#heartbeat.add(peer);
    ws.on('close', () => this.#closed(peer));
    ws.on('newListener', (event, listener) => {
      if (event === 'message' && !peer.isBeingRead) queueMicrotask(() => peer.replayTo(listener));
    });
  }

  /** The handler gets the messages that came before the close, and then the end of its input. */
  #closed(peer: Peer): void {
    this.#heartbeat.delete(peer);
    if (this.phase === 'ended') this.abort();
    else if (!peer.isBeingRead && !peer.hasUnread) this.disconnect();
    else {
      this.#waitForReader(peer, Date.now() + this.config.idleTimeout);
      this.defer(() => clearTimeout(this.#readingLate));
    }
  }

  /** A handler may never come back for the end of its input, as when its last message began a feed. */
  #waitForReader(peer: Peer, deadline: number): void {
    const hasTakenAll = !peer.hasUnread;
    const check = (): void => {
      if (!peer.isBeingRead || Date.now() >= deadline) this.disconnect();
      else this.#waitForReader(peer, deadline);
      if (hasTakenAll) this.abort();
    };
    this.#readingLate = setTimeout(check, Math.min(LAST_MESSAGE_TIME, this.config.idleTimeout)).unref();
  }
}
