import type { Screen } from './terminal.ts';

export type Row = [term: string, description: string];
export type Section = [title: string, rows: Row[]];

/** Descriptions start no further right than this, whatever the longest term. */
const MAX_TERM_WIDTH = 32;
const MIN_TEXT_WIDTH = 20;
/** An option stays with its placeholder when a pattern is broken. */
const PATTERN_PIECE = /\[?-\S+ <\S+|\S+/g;

/** Lays out help for a terminal. In a pipe nothing is wrapped or styled, so that each row is one line for grep. */
export class Layout {
  readonly #width: number;
  readonly #color: boolean;

  constructor(screen: Screen | undefined) {
    this.#width = screen?.width ?? Infinity;
    this.#color = screen?.color ?? false;
  }

  bold(text: string): string {
    return this.#color ? `\x1b[1m${text}\x1b[22m` : text;
  }

  paragraph(text: string): string {
    return text
      .split('\n')
      .map((line) => wrapWords(line.match(/\S+/g), this.#width).join('\n'))
      .join('\n');
  }

  usage(line: string): string {
    return `${this.bold('Usage:')} ${wrapWords(line.match(PATTERN_PIECE), this.#width - 9).join(`\n${' '.repeat(9)}`)}`;
  }

  /** Sections of rows, whose descriptions share one column. */
  sections(...sections: Section[]): string {
    const lengths = sections.flatMap(([, rows]) => rows.map(([term]) => term.length));
    const widest = Math.min(MAX_TERM_WIDTH, this.#width - MIN_TEXT_WIDTH - 4);
    const column = lengths.reduce((most, length) => Math.max(most, length <= widest ? length : widest >> 1), 0) + 4;
    return sections
      .filter(([, rows]) => rows.length > 0)
      .map(([title, rows]) => [this.bold(`${title}:`), ...rows.map((row) => this.#row(row, column))].join('\n'))
      .join('\n\n');
  }

  #row([term, description]: Row, column: number): string {
    const lines = wrapWords(description.match(/\S+/g), Math.max(this.#width - column, MIN_TEXT_WIDTH));
    const margin = `\n${' '.repeat(column)}`;
    if (term.length + 4 <= column || this.#width === Infinity)
      return `${`  ${term}  `.padEnd(column)}${lines.join(margin)}`.trimEnd();
    const indent = term.slice(0, term.search(/\S/));
    const pieces = wrapWords(term.match(PATTERN_PIECE), this.#width - 6);
    return [`  ${indent}${pieces.join('\n      ')}`, ...lines].join(margin);
  }
}

function wrapWords(pieces: string[] | null, width: number): string[] {
  const lines: string[] = [];
  for (const piece of pieces ?? []) {
    if (lines.length > 0 && `${lines.at(-1)} ${piece}`.length <= width) lines[lines.length - 1] += ` ${piece}`;
    else lines.push(piece);
  }
  return lines;
}
