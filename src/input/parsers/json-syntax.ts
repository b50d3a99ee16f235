export interface JsonSyntaxError {
  position: number;
  line: number;
  column: number;
  problem: string;
}

const SPACE = /[ \t\r\n]*/y;
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const PLAIN_TEXT = /[ !#-[\]-\uffff]*/y;
const ESCAPE = /\\(?:["\\/bfnrt]|u[\da-fA-F]{4})/y;

/** What other languages and editors put where JSON does not allow it. */
const HINTS: [RegExp, string][] = [
  [/^['‘’“”]/, 'JSON takes only straight double quotes'],
  [/^(\/[/*]|#)/, 'JSON has no comments'],
  [/^(NaN|-?Infinity|undefined|None|True|False)\b/, 'JSON has true, false and null, and no NaN or Infinity'],
];

/** Finds the error in text that JSON.parse rejected. V8's own message often has no position, and quotes the input. */
export function findSyntaxError(text: string): JsonSyntaxError {
  const scanner = new Scanner(text);
  const expected = scanner.firstUnmet();
  const position = scanner.at;
  let line = 1;
  let lineStart = 0;
  for (const end of text.slice(0, position).matchAll(/\r\n?|\n/g)) {
    line++;
    lineStart = end.index + end[0].length;
  }
  const problem = position < text.length ? `expected ${expected}` : `it ends where ${expected} should be`;
  const hint = hintAt(text, position);
  return { position, line, column: position - lineStart + 1, problem: hint ? `${problem} (${hint})` : problem };
}

function hintAt(text: string, position: number): string | undefined {
  const found = text.slice(position, position + 12);
  if (/^[\]}]/.test(found) && text.slice(0, position).trimEnd().endsWith(',')) return 'remove the last comma';
  return HINTS.find(([pattern]) => pattern.test(found))?.[1];
}

class Scanner {
  at = 0;
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  /** Reads as far as the grammar allows and says what should come next. It does not recurse, as depth is unchecked. */
  firstUnmet(): string {
    const closers: string[] = [];
    for (;;) {
      const unmetKey = closers.at(-1) === '}' && this.#key();
      if (unmetKey) return unmetKey;

      const closer = this.#take('{') ? '}' : this.#take('[') ? ']' : undefined;
      if (closer && !this.#take(closer)) {
        closers.push(closer);
        continue;
      }
      const unmetValue = !closer && !this.#skip(SCALAR) && this.#string('a value');
      if (unmetValue) return unmetValue;

      while (closers.length > 0 && this.#take(closers[closers.length - 1])) closers.pop();
      this.#skip(SPACE);
      if (closers.length === 0) return 'nothing more after the value';
      if (!this.#take(',')) return `"," or "${closers.at(-1)}"`;
    }
  }

  #key(): string | undefined {
    return this.#string('a key in double quotes') ?? (this.#take(':') ? undefined : '":"');
  }

  #string(role: string): string | undefined {
    if (!this.#take('"')) return role;
    do this.#skip(PLAIN_TEXT);
    while (this.#skip(ESCAPE));
    if (this.#text[this.at] === '\\') return 'a valid escape (write a backslash as \\\\)';
    if (this.#text[this.at] !== '"') return 'a closing quote (write a line break as \\n and a tab as \\t)';
    this.at++;
    return undefined;
  }

  #take(character: string): boolean {
    this.#skip(SPACE);
    if (this.#text[this.at] !== character) return false;
    this.at++;
    return true;
  }

  #skip(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.#text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }
}
