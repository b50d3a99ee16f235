import { escapeMarkup } from '../output/escape.ts';
import type { Problem } from '../output/problem.ts';

const STYLE =
  ':root{color-scheme:light dark}body{font:1rem/1.5 system-ui,sans-serif;max-width:44rem;margin:12vh auto;padding:0 1rem}' +
  'h1 span,small{opacity:.6}p{white-space:pre-wrap}pre{overflow:auto;padding:1rem;background:#8882;border-radius:.4rem}';

/** Renders an error as an HTML page. */
export function errorPage({ status, title, detail, code, errors, stack }: Problem): string {
  const tag = (name: string, text: string | undefined): string =>
    text ? `<${name}>${escapeMarkup(text)}</${name}>\n` : '';
  // A schema's own message does not name its key, but the detail does.
  const messages = (errors ?? []).map(({ key, message }) =>
    detail?.includes(`${key}: ${message}`) ? `${key}: ${message}` : message,
  );
  const list = messages.length > 0 ? `<ul>\n${messages.map((message) => tag('li', message)).join('')}</ul>\n` : '';
  // The detail of invalid input is its messages, joined, and may end by saying that there are more.
  const joined = `${messages.join('; ')}; `;
  const isListed = messages.length > 0 && `${detail}; `.startsWith(joined);
  const causes = isListed
    ? list + tag('p', detail?.slice(joined.length))
    : tag('p', detail === title ? '' : detail) + list;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${tag('title', `${status} ${title}`)}<style>${STYLE}</style>
<h1><span>${status}</span> ${escapeMarkup(title)}</h1>
${causes}${tag('pre', stack)}${tag('small', code)}</html>
`;
}
