import { lazy } from '../../core/lazy.ts';
import { unicodeEscape } from '../escape.ts';
import type { Format } from '../format.ts';
import { toPlain } from '../json.ts';
import { isNonArrayObject } from './rows.ts';

// The library needs about 100 µs and several kilobytes for each small record. So lists and maps are laid out here, and
// the library writes only the text for which the choice of quotes is not evident.
const library = lazy<typeof import('yaml')>('yaml');

/** What YAML allows only as an escape, or 1.1 takes for a line break, and the library writes as it is. */
const UNESCAPED = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;
const WORDS = /^\p{L}[\p{L}\d _.,@/'()+-]*(?<! )$/u;
const NOT_TEXT = /^([yn]|yes|no|on|off|true|false|null|e[-+]?\d+)$/i;
const NUMBER_OR_DATE = /^(-?\d+(\.\d+)?|\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\d(\.\d+)?Z)?)$/;
/** YAML's limit for a key that is not introduced by `?`. */
const MAX_KEY_LENGTH = 1024;

/** One value as a document of the library's, without the last line end. */
function byLibrary(value: unknown): string {
  const { Document, Scalar, visit } = library();
  // Quoting what YAML 1.1 would misread (`no`, `010`) keeps text as text for older parsers too.
  const document = new Document(value, { compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_, node) {
      // Written as a block, text that is all white space would lose its spaces.
      const { value } = node;
      if (typeof value === 'string' && (value.match(UNESCAPED) || !value.trim())) node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).replace(UNESCAPED, unicodeEscape).slice(0, -1);
}

/** A value that fits on the line of its key or dash. Undefined for any other. */
function inline(value: unknown): string | undefined {
  if (typeof value === 'string') {
    if (WORDS.test(value) && !NOT_TEXT.test(value)) return value;
    if (value === '' || NUMBER_OR_DATE.test(value)) return `"${value}"`;
    return value.includes('\n') ? undefined : byLibrary(value);
  }
  if (Array.isArray(value)) return value.length === 0 ? '[]' : undefined;
  return isNonArrayObject(value) && Object.keys(value).length > 0 ? undefined : JSON.stringify(value);
}

/** Each line after the first starts with `indent`. */
function block(value: unknown, indent: string): string {
  const entries = Array.isArray(value)
    ? value.map((item) => listItem(item, indent))
    : Object.entries(value as object).map(([key, item]) => mapEntry(key, item, indent));
  return entries.join(`\n${indent}`);
}

function listItem(item: unknown, indent: string): string {
  const text = inline(item);
  if (text !== undefined) return `- ${text}`;
  return typeof item === 'string' ? indented(byLibrary([item]), indent) : `- ${block(item, `${indent}  `)}`;
}

function mapEntry(key: string, item: unknown, indent: string): string {
  const name = inline(key);
  const text = inline(item);
  if (name === undefined || name.length > MAX_KEY_LENGTH || (text === undefined && typeof item === 'string')) {
    return indented(byLibrary(new Map([[key, item]])), indent);
  }
  return text === undefined ? `${name}:\n${indent}  ${block(item, `${indent}  `)}` : `${name}: ${text}`;
}

const indented = (text: string, indent: string): string => text.replace(/\n(?=[^\n])/g, `\n${indent}`);

function renderYaml(data: unknown): string {
  const value = toPlain(data);
  return `${typeof value === 'string' ? byLibrary(value) : (inline(value) ?? block(value, ''))}\n`;
}

export const yaml: Format = {
  type: 'application/yaml',
  render: renderYaml,
  encoder() {
    let empty = true;
    const item = (value: unknown): string => {
      empty = false;
      return renderYaml([value]);
    };
    return { item, end: () => (empty ? '[]\n' : '') };
  },
};
