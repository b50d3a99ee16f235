// A handler's result: data, or else content blocks.
import { fault } from '../core/errors.ts';
import type { Outcome } from '../dispatch/pipeline/invoke.ts';
import { toLine } from '../output/json.ts';
import { bytesOf, isBlob, isStream, isWebResult, Renderable } from '../output/payload.ts';
import type { Reply } from '../output/reply.ts';
import { bytesContent, type ToolContent, textContent } from './content.ts';

export type ToolOutput = { data: unknown; isStreamed?: boolean } | { content: ToolContent[] };

/** Data is sent twice, as structured content and as text, and the SDK's client rejects messages over 10 MB on stdio. */
const MAX_MEGABYTES = 4;
const MAX_ITEMS = 10_000;

const JSON_TYPE = /^application\/([\w.-]+\+)?json\s*(;|$)/i;

/** Gathers the items of a stream. Past the limits the call fails, since a part could be mistaken for the whole. */
export class OutputReader {
  readonly #tool: string;
  readonly #reply: Reply;
  readonly #items: unknown[] = [];
  #size = 0;
  /** How many of the items are pieces of one text or file. */
  #chunks = 0;

  constructor(tool: string, reply: Reply) {
    this.#tool = tool;
    this.#reply = reply;
  }

  gather(item: unknown): void {
    if (item === undefined) return;
    const { body } = this.#reply;
    // As in a response, text from a generator is an item, and text from a stream or `c.start` is a chunk.
    const isVerbatim = !isStream(body) || isWebResult(body) || 'pipe' in body;
    const chunk = typeof item === 'string' && isVerbatim ? item : bytesOf(item);
    this.#size += isBlob(item) ? item.size : Buffer.byteLength(chunk ?? toLine(item));
    if (this.#size > MAX_MEGABYTES * 1024 * 1024) throwTooLarge(`${MAX_MEGABYTES} MB`);
    if (chunk !== undefined) this.#chunks++;
    // A chunk is copied, as its source may reuse the buffer.
    this.#items.push(chunk === undefined ? item : Buffer.from(chunk));
    if (this.#items.length - this.#chunks > MAX_ITEMS) throwTooLarge(`${MAX_ITEMS} items`);
  }

  async read({ value, type }: Outcome): Promise<ToolOutput> {
    if (value instanceof Renderable) return this.#rendered(value.render(), type ?? value.getContentType());
    const whole = typeof value === 'string' && type ? value : bytesOf(value);
    if (whole !== undefined) return this.#rendered(whole, type);
    const items = this.#items;
    if (value !== undefined || (items.length === 0 && !isStream(this.#reply.body))) return { data: value };
    if (this.#chunks === 0 && !items.some(isBlob)) return { data: items, isStreamed: true };
    if (this.#chunks === items.length) return this.#rendered(Buffer.concat(items as Buffer[]), type ?? 'text/plain');
    return { content: await Promise.all(items.map((item) => this.#contentOf(item, type))) };
  }

  /** Text or bytes with a media type. JSON is parsed back into data, so that the output schema can filter it. */
  #rendered(body: string | Uint8Array, type: string | undefined): ToolOutput {
    const content = typeof body === 'string' ? textContent(body) : bytesContent(body, type, this.#tool);
    if (content.type !== 'text' || !JSON_TYPE.test(type ?? '')) return { content: [content] };
    try {
      return { data: JSON.parse(content.text) };
    } catch {
      return { content: [content] };
    }
  }

  async #contentOf(item: unknown, type = 'text/plain'): Promise<ToolContent> {
    if (isBlob(item)) return bytesContent(new Uint8Array(await item.arrayBuffer()), item.type, this.#tool);
    const bytes = bytesOf(item);
    return bytes ? bytesContent(bytes, type, this.#tool) : textContent(item);
  }
}

function throwTooLarge(limit: string): never {
  throw fault('RESULT_TOO_LARGE', `The result has more than ${limit}, which is the limit for a tool. Ask for less`);
}
