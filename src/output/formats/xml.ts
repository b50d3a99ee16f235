import { escapeMarkup, unicodeEscape } from '../escape.ts';
import type { Format } from '../format.ts';
import { toPlain } from '../json.ts';

const DECLARATION = '<?xml version="1.0"?>\n';

/**
 * XML 1.0 cannot represent most control characters, so they are written as escapes. White space is kept as character
 * references.
 */
function text(value: unknown): string {
  return escapeMarkup(value).replace(/[\p{Cc}\p{Cs}\u2028\ufffe\uffff]/gu, (character) => {
    const code = character.charCodeAt(0);
    const allowed = code === 9 || code === 10 || code === 13 || (code >= 0x7f && code <= 0x2028);
    return allowed ? `&#${code};` : unicodeEscape(character);
  });
}

/** A key that cannot be an element's name becomes `<item key="…">`. */
function element(key: string, value: unknown): string {
  const named = /^(?!xml)[a-z_][\w.-]*$/i.test(key);
  const inside =
    typeof value !== 'object' || value === null
      ? text(value)
      : Object.entries(value)
          .map(([name, item]) => element(Array.isArray(value) ? 'item' : name, item))
          .join('');
  return named ? `<${key}>${inside}</${key}>` : `<item key="${text(key)}">${inside}</item>`;
}

export const xml: Format = {
  type: 'application/xml',
  render: (data) => `${DECLARATION}${element('result', toPlain(data))}\n`,
  encoder() {
    let opener = `${DECLARATION}<result>`;
    const after = (piece: string): string => {
      const whole = opener + piece;
      opener = '';
      return whole;
    };
    return { item: (value) => after(element('item', toPlain(value))), end: () => after('</result>\n') };
  },
};
