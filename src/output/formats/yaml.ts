import { lazy } from '../../core/lazy.ts';
import { unicodeEscape } from '../escape.ts';
import type { Format } from '../format.ts';
import { toPlain } from '../json.ts';

const library = lazy<typeof import('yaml')>('yaml');

/** What YAML allows only as an escape, or 1.1 takes for a line break, and the library writes as it is. */
const UNESCAPED = /[\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]/g;

function render(data: unknown): string {
  const { Document, Scalar, visit } = library();
  // Quoting what YAML 1.1 would misread (`no`, `010`) keeps text as text for older parsers too.
  const document = new Document(toPlain(data), { compat: 'yaml-1.1' });
  visit(document, {
    Scalar(_, node) {
      // Written as a block, text that is all white space would lose its spaces.
      const { value } = node;
      if (typeof value === 'string' && (value.match(UNESCAPED) || !value.trim())) node.type = Scalar.QUOTE_DOUBLE;
    },
  });
  return document.toString({ lineWidth: 0, doubleQuotedAsJSON: true }).replace(UNESCAPED, unicodeEscape);
}

export const yaml: Format = {
  type: 'application/yaml',
  render,
  encoder() {
    let empty = true;
    const item = (value: unknown): string => {
      empty = false;
      return render([value]);
    };
    return { item, end: () => (empty ? '[]\n' : '') };
  },
};
