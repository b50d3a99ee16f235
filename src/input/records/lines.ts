import { PartialItem, type Splitter } from './items.ts';

/** Turns CRLF and a lone CR into LF in text that arrives in pieces, without waiting to see what follows a CR. */
export function lineEndNormalizer(): (text: string) => string {
  let afterReturn = false;
  return (text) => {
    if (text === '') return text;
    const rest = afterReturn && text.startsWith('\n') ? text.slice(1) : text;
    afterReturn = text.endsWith('\r');
    return rest.includes('\r') ? rest.replace(/\r\n?/g, '\n') : rest;
  };
}

export class LineSplitter implements Splitter<string> {
  line = 0;
  readonly #normalize = lineEndNormalizer();
  readonly #partial: PartialItem;
  #text = '';
  #at = 0;
  #last = false;

  constructor(limit: number) {
    this.#partial = new PartialItem(limit);
  }

  write(text: string, last: boolean): void {
    this.#text = this.#normalize(text);
    this.#at = 0;
    this.#last = last;
  }

  take(): string | undefined {
    const start = this.#at;
    const end = this.#text.indexOf('\n', start);
    if (end < 0) return this.#takeRest();
    this.#at = end + 1;
    return this.#partial.finish(this.#text.slice(start, end), ++this.line);
  }

  #takeRest(): string | undefined {
    this.#partial.add(this.#text.slice(this.#at), this.line + 1);
    this.#text = '';
    return this.#last && !this.#partial.isEmpty ? this.#partial.finish('', ++this.line) : undefined;
  }
}
