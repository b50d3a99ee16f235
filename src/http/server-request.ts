import http from 'node:http';

const { _dump: dump } = http.IncomingMessage.prototype as unknown as { _dump(): void };

/**
 * After each answer Node calls `_dump`, which reads the request to its end and destroys it over several ticks. That is
 * much of the work of a small request, and does nothing for one that is used up and that nobody listens to.
 */
export class ServerRequest extends http.IncomingMessage {
  _dump(): void {
    const isWatched = this.listenerCount('end') + this.listenerCount('close') > 0;
    if (isWatched || !this.complete || this.readableLength > 0) dump.call(this);
  }
}
