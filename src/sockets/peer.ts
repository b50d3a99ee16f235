import type { Socket } from 'node:net';
import type { WebSocket } from 'ws';
import { ignore } from '../core/callable.ts';

export interface Message {
  data: Buffer;
  isBinary: boolean;
}

/**
 * Reading pauses when unread messages reach this size. Each message adds a fixed overhead, so that empty ones count.
 */
const BUFFERED = 64 * 1024;
const MESSAGE_WEIGHT = 64;

/** An open WebSocket as a pipe: messages to take in turn, and to send, each way with backpressure. */
export class Peer {
  readonly ws: WebSocket;
  /** Set once the handler has begun to take messages, until it stops. */
  isBeingRead = false;
  readonly #socket: Socket;
  #unread: Message[] = [];
  #weight = 0;
  #reader: ((hasMore: boolean) => void) | undefined;
  #draining: Promise<void> | undefined;
  #isClosed = false;
  #isClosing = false;
  #awaitsPong = false;
  #bytesRead = 0;

  constructor(ws: WebSocket, socket: Socket) {
    this.ws = ws;
    this.#socket = socket;
    // ws closes the socket itself on an error, with the code that fits.
    ws.on('error', ignore).on('message', (data, isBinary) => this.#received({ data: data as Buffer, isBinary }));
    ws.on('close', () => {
      this.#isClosed = true;
      this.#wakeReader();
    });
  }

  get isOpen(): boolean {
    return this.ws.readyState === this.ws.OPEN;
  }

  get hasUnread(): boolean {
    return this.#unread.length > 0;
  }

  /** The next message, if one has come. */
  take(): Message | undefined {
    const message = this.#unread.shift();
    if (!message) return undefined;
    this.#weight -= message.data.length + MESSAGE_WEIGHT;
    if (this.#unread.length === 0) this.#resume();
    return message;
  }

  /** Waits until there is a message to take, and returns false if none will come. */
  more(): Promise<boolean> {
    if (this.#unread.length > 0 || this.#isClosed) return Promise.resolve(this.hasUnread);
    return new Promise((resolve) => {
      this.#reader = resolve;
    });
  }

  /** Returns a promise under backpressure. */
  send(data: string | Uint8Array): Promise<void> | undefined {
    if (!this.isOpen) return undefined;
    const socket = this.#socket;
    corkForTurn(socket);
    this.ws.send(data);
    if (!socket.writableNeedDrain) return undefined;
    this.#draining ??= new Promise((resolve) => {
      const done = (): void => {
        socket.off('drain', done).off('close', done);
        this.#draining = undefined;
        this.#awaitsPong = false;
        resolve();
      };
      socket.on('drain', done).on('close', done);
    });
    return this.#draining;
  }

  close(code: number, reason = ''): void {
    // A close frame holds 123 bytes of text.
    const cut = new TextDecoder().decode(Buffer.from(reason).subarray(0, 123), { stream: true });
    this.#isClosing = true;
    this.ws.close(code, cut);
    // The client's close frame may be queued after messages that will never be read.
    this.#resume();
  }

  /** Gives the messages that came before the handler added its own listener to that listener. */
  replayTo(listener: (data: Buffer, isBinary: boolean) => void): void {
    for (let message = this.take(); message; message = this.take())
      listener.call(this.ws, message.data, message.isBinary);
  }

  checkAlive(): void {
    const { bytesRead } = this.#socket;
    // While reading is paused no pong can be seen, which is the client's fault only if it has stopped reading too.
    const isExcused = this.ws.isPaused && !this.#draining;
    if (this.#awaitsPong && bytesRead === this.#bytesRead && !isExcused) this.ws.terminate();
    else if (this.isOpen) this.ws.ping();
    this.#awaitsPong = true;
    this.#bytesRead = bytesRead;
  }

  #received(message: Message): void {
    const goesElsewhere = !this.isBeingRead && this.ws.listenerCount('message') > 1;
    if (goesElsewhere || (this.#isClosing && this.#weight >= BUFFERED)) return;
    this.#unread.push(message);
    this.#weight += message.data.length + MESSAGE_WEIGHT;
    if (this.#weight >= BUFFERED && this.isOpen) this.ws.pause();
    this.#wakeReader();
  }

  #wakeReader(): void {
    const reader = this.#reader;
    this.#reader = undefined;
    reader?.(this.hasUnread);
  }

  #resume(): void {
    if (!this.ws.isPaused) return;
    this.#awaitsPong = false;
    this.ws.resume();
  }
}

let corked: Socket[] = [];

/** Holds a socket's writes until all that came in this turn of the event loop is read, so that they go out together. */
function corkForTurn(socket: Socket): void {
  if (socket.writableCorked > 0) return;
  socket.cork();
  if (corked.push(socket) === 1) setImmediate(uncorkAll);
}

function uncorkAll(): void {
  const sockets = corked;
  corked = [];
  for (const socket of sockets) socket.uncork();
}
