import { type Fault, fault, messageOf } from '../core/errors.ts';

/** Shows the pattern with a caret under the place that is wrong. */
export function patternError(pattern: string, at: number, reason: unknown): Fault {
  return fault('BAD_PATTERN', `Bad pattern: ${messageOf(reason)}\n  ${pattern}\n  ${' '.repeat(at)}^`);
}

/** The index of the bracket that closes the one at `open`, past nested ones, escapes and character classes. */
export function closingBracket(pattern: string, open: number): number {
  const [opener, closer] = pattern[open] === '{' ? '{}' : '<>';
  const marks = /\\.|\[(?:\\.|[^\]\\])*\]|\(\?<[=!]|[{}<>]/g;
  marks.lastIndex = open;
  let depth = 0;
  for (let mark = marks.exec(pattern); mark; mark = marks.exec(pattern)) {
    if (mark[0] === opener) depth++;
    else if (mark[0] === closer && --depth === 0) return mark.index;
  }
  throw patternError(pattern, open, `this ${opener} is never closed`);
}
