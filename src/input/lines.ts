import { cannotExceed, PartialItem, type Splitter } from './items.ts';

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

export function lineSplitter(limit: number): Splitter<string> {
  const normalize = lineEndNormalizer();
  const partial = new PartialItem(limit);
  let count = 0;
  return (text, last, batch) => {
    const lines = normalize(text).split('\n');
    const rest = lines.pop() as string;
    if (lines.length > 0 && cannotExceed(text, limit)) {
      lines[0] = partial.finish(lines[0], count + 1);
      batch.items = lines;
      count += lines.length;
    } else {
      for (const line of lines) batch.items.push(partial.finish(line, ++count));
    }
    partial.add(rest, count + 1);
    if (last && !partial.isEmpty) batch.items.push(partial.finish('', ++count));
  };
}
