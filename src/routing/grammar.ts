import { type Constraint, digits, isTypeName, parseConstraint, regexConstraint } from './constraint.ts';
import { hideSlashes } from './path.ts';
import { closingBracket, patternError } from './pattern-error.ts';

export interface TextToken {
  kind: 'text';
  text: string;
}

export interface ParamToken {
  kind: 'param';
  /** A wildcard's name is its number, unless the route names its captures. */
  name: string;
  constraint?: Constraint | undefined;
  wildcard?: boolean;
  /** Whether it crosses slashes. */
  spans?: boolean | undefined;
}

/** Every form of path pattern becomes a list of these. All that follows an `optional` token may be left out. */
export type Token = TextToken | ParamToken | { kind: 'optional' };

const NAME = /^[A-Za-z_]\w*$/;
const PIECE = /\\(.)|:([A-Za-z_]\w*)(\??)|\*\*?|[{<[\]}>?]|[^\\:*{<[\]}>?]+|./gs;

/** Parses a pattern that starts with a slash. `captures` names its wildcards. */
export function parsePattern(pattern: string, captures: readonly string[] = []): Token[] {
  if (!Array.isArray(captures) || !captures.every((name) => typeof name === 'string')) {
    throw patternError(pattern, 0, "an array is a pattern and the names of its captures, as in ['/a/*', ['name']]");
  }
  const tokens: Token[] = [];
  const names = new Set<string>();
  const openBrackets: number[] = [];
  let wildcards = 0;
  let ending: { at: number; what: string } | undefined;

  const addParam = (token: ParamToken, at: number, optional = false): void => {
    if (names.has(token.name)) throw patternError(pattern, at, `the name "${token.name}" is used twice`);
    if (token.name === '__proto__') throw patternError(pattern, at, 'a placeholder cannot be named __proto__');
    if (tokens.at(-1)?.kind === 'param') throw patternError(pattern, at, 'two placeholders need text between them');
    names.add(token.name);
    tokens.push(token);
    if (!optional) return;
    markOptional(tokens, tokens.length - 1);
    ending = { at, what: 'an optional placeholder' };
  };

  for (let at = 0; at < pattern.length; ) {
    PIECE.lastIndex = at;
    const [piece, escaped, name, question] = PIECE.exec(pattern) as RegExpExecArray;
    let end = at + piece.length;
    if (ending && piece !== ']') throw patternError(pattern, ending.at, `${ending.what} must come last`);
    if (name) {
      checkAfterName(pattern, end, name);
      addParam({ kind: 'param', name }, at, question === '?');
    } else if (piece === ':' && pattern[at - 1] === '/') {
      throw patternError(pattern, at, 'a name of ASCII letters must follow this colon; write \\: to match one');
    } else if (piece[0] === '*') {
      const number = wildcards++;
      addParam({ kind: 'param', name: captures[number] ?? `${number}`, wildcard: true, spans: piece === '**' }, at);
    } else if (piece === '{' || piece === '<') {
      end = closingBracket(pattern, at) + 1;
      const inside = pattern.slice(at + 1, end - 1);
      addParam(placeholder(inside, pattern, at), at, inside.startsWith('?:'));
    } else if (piece === '[') {
      openBrackets.push(at);
      tokens.push({ kind: 'optional' });
    } else if (piece === ']' && openBrackets.length > 0) {
      if (pattern[at - 1] === '[') throw patternError(pattern, at - 1, 'this optional part is empty');
      ending = { at: openBrackets.pop() as number, what: 'an optional part' };
    } else if (/^[\]}>?]$/.test(piece)) throw patternError(pattern, at, `write \\${piece} to match a ${piece}`);
    else addText(tokens, escaped ?? decodeEscapes(piece));
    at = end;
  }
  if (openBrackets[0] !== undefined) throw patternError(pattern, openBrackets[0], 'this [ is never closed');
  if (captures.length > wildcards) throw patternError(pattern, 0, 'it has more capture names than wildcards');
  return tokens;
}

/** Rejects other routers' placeholder syntax, which would otherwise be treated silently as literal text. */
function checkAfterName(pattern: string, at: number, name: string): void {
  const next = pattern[at] ?? '';
  if (next === '(') throw patternError(pattern, at, `write {${name}:…} for a regular expression, or \\( to match a (`);
  if (/\p{L}/u.test(next)) throw patternError(pattern, at, `a name is ASCII; write {${name}} if it ends here`);
}

/** Makes the placeholder at `index` optional, together with the slash or dot that leads to it. */
export function markOptional(tokens: Token[], index: number): void {
  const before = tokens[index - 1];
  if (before?.kind === 'text' && /[/.]$/.test(before.text)) {
    const rest: Token[] = before.text.length > 1 ? [{ kind: 'text', text: before.text.slice(0, -1) }] : [];
    tokens.splice(index - 1, 1, ...rest, { kind: 'optional' }, { kind: 'text', text: before.text.slice(-1) });
  } else tokens.splice(index, 0, { kind: 'optional' });
}

export function addText(tokens: Token[], text: string): void {
  const last = tokens.at(-1);
  if (last?.kind === 'text') tokens[tokens.length - 1] = { kind: 'text', text: last.text + text };
  else tokens.push({ kind: 'text', text });
}

/** Paths are matched decoded, so a pattern written with percent-escapes is decoded too. */
function decodeEscapes(text: string): string {
  try {
    return text.replace(/[^/]+/g, (part) => hideSlashes(decodeURIComponent(part)));
  } catch {
    return text;
  }
}

function placeholder(inside: string, pattern: string, at: number): ParamToken {
  try {
    const { name, constraint, wildcard } = placeholderParts(inside);
    if (!NAME.test(name)) throw new Error(`"${name}" is not a valid name`);
    const spans = wildcard || constraint?.spans;
    return { kind: 'param', name, constraint: constraint && inPath(constraint), wildcard: !!wildcard, spans };
  } catch (reason) {
    throw patternError(pattern, at, reason);
  }
}

/** A slash inside a segment was sent as %2F. Treat it as an ordinary character, which `[^/]+` matches. */
function inPath(constraint: Constraint): Constraint {
  const { spans, alphabet, character, read } = constraint;
  if (spans || !alphabet) return constraint;
  const orSlash = ({ source, flags }: RegExp): RegExp => new RegExp(`${source}|/`, flags);
  return {
    ...constraint,
    alphabet: orSlash(alphabet),
    ...(character?.test(hideSlashes('/')) && { character: orSlash(character) }),
    read: (text) => (read(hideSlashes(text)) === undefined ? undefined : text),
  };
}

function placeholderParts(inside: string): Pick<ParamToken, 'name' | 'constraint' | 'wildcard'> {
  const [, regex, regexName] = /^\((.*)\):(\w+)$/s.exec(inside) ?? [];
  if (regexName) return { name: regexName, constraint: regexConstraint(regex) };
  const [, left, right] = /^([^:]*)(?::(.*))?$/s.exec(inside) as RegExpExecArray;
  if (right === undefined) return { name: left };
  if (right.trim() !== right) throw new Error('a placeholder takes no spaces around its type');
  if (left === '*' || left === '?' || left === '**') return { name: right, wildcard: left === '**' };
  if (/^(num|alpha|alphanum)$/.test(left) && NAME.test(right) && !isTypeName(right)) {
    return { name: right, constraint: left === 'num' ? digits() : parseConstraint(left) };
  }
  return { name: left, constraint: parseConstraint(right) };
}

export function placeholdersIn(tokens: readonly Token[]): ParamToken[] {
  return tokens.filter((token) => token.kind === 'param');
}

export function placeholderNames(tokens: readonly Token[]): string[] {
  return placeholdersIn(tokens).map(({ name }) => name);
}
