// Readers that share no code with what writes the formats.
import Papa from 'papaparse';
import { parse } from 'parse5';
import { SaxesParser } from 'saxes';

export function readTable(text, delimiter) {
  const newline = text.endsWith('\r\n') ? '\r\n' : '\n';
  const { data, errors } = Papa.parse(text.slice(0, -newline.length), { delimiter, newline });
  if (errors.length > 0) throw new Error(errors[0].message);
  return data;
}

/** The root's content: an element is its text or, if it has children, their `[key, content]` pairs. It throws unless well formed. */
export function readXml(text) {
  const open = [{ children: [] }];
  const parser = new SaxesParser({ xmlns: true });
  parser.on('opentag', ({ name, attributes }) =>
    open.push({ key: attributes.key?.value ?? name, text: '', children: [] }),
  );
  parser.on('text', (piece) => {
    open.at(-1).text += piece;
  });
  parser.on('closetag', () => {
    const { key, text, children } = open.pop();
    open.at(-1).children.push([key, children.length > 0 ? children : text]);
  });
  parser.write(text).close();
  return open[0].children[0][1];
}

export function elements(html, name) {
  const within = (node) => (node.childNodes ?? []).flatMap((child) => [child, ...within(child)]);
  return within(parse(html)).filter((node) => node.tagName === name);
}

export const textOf = (node) => node.value ?? node.childNodes.map(textOf).join('');
