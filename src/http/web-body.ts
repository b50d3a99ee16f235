import { ignore } from '../core/callable.ts';

/** How many bytes may wait for the reader before the writer has to. */
const BUFFERED = 256 * 1024;

/** The body of a streamed web Response, from the side that writes it. */
export class WebBody {
  readonly stream: ReadableStream<Uint8Array>;
  isClosed = false;
  #controller!: ReadableStreamDefaultController<Uint8Array>;
  #room: Promise<void> | undefined;
  #madeRoom = ignore;
  #failure: Error | undefined;

  constructor(onCancel: () => void) {
    this.stream = new ReadableStream(
      {
        start: (controller) => {
          this.#controller = controller;
        },
        pull: () => this.#pulled(),
        cancel: () => {
          this.#close();
          onCancel();
        },
      },
      { highWaterMark: BUFFERED, size: (chunk) => chunk.byteLength },
    );
  }

  /** Returns a promise under backpressure. */
  write(chunk: string | Uint8Array): Promise<void> | undefined {
    if (this.isClosed || chunk.length === 0) return undefined;
    // Copy the bytes, because the writer may reuse its buffer while the reader still holds them.
    this.#controller.enqueue(typeof chunk === 'string' ? new TextEncoder().encode(chunk) : new Uint8Array(chunk));
    if ((this.#controller.desiredSize ?? 0) > 0) return undefined;
    this.#room ??= new Promise((resolve) => {
      this.#madeRoom = resolve;
    });
    return this.#room;
  }

  end(): void {
    if (!this.isClosed) this.#controller.close();
    this.#close();
  }

  fail(error: unknown): void {
    if (!this.isClosed) this.#controller.error(error);
    this.#close();
  }

  /** Failing a web stream drops what it holds, so this waits until that has been read. */
  failWhenRead(error: Error): void {
    this.#failure = error;
    this.#pulled();
  }

  #pulled(): void {
    if (this.#failure && this.#controller.desiredSize === BUFFERED) this.fail(this.#failure);
    this.#room = undefined;
    this.#madeRoom();
  }

  #close(): void {
    this.isClosed = true;
    this.#madeRoom();
  }
}
