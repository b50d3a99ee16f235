// Routes made of known pieces, and a matcher that tries them one by one with regular expressions. It shares no code
// with the router, so the two check each other.
import fc from 'fast-check';

const literal = (text) => ({ rank: 1, text: () => `/${text}`, regex: `/${text}` });
const param = (rank, text, regex, convert = String) => ({ rank, text, regex, values: [convert] });

const SINGLE = [
  literal('a'),
  literal('b'),
  literal('1'),
  param(2, (name) => `/{${name}:int}`, '/(\\d+)', Number),
  param(2, (name) => `/{alpha:${name}}`, '/([a-z]+)'),
  param(2, (name) => `/<${name}:a|ab?>`, '/(a|ab)'),
  param(2, (name) => `/:${name}.b`, '/([^/]+)\\.b'),
  param(3, (name) => `/:${name}`, '/([^/]+)'),
  param(3, (name) => `/{${name}}`, '/([^/]+)'),
  { ...param(5, () => '/*', '/([^/]+)'), numbered: true },
];
const REST = {
  ...param(
    7,
    () => '/**',
    '(?:/(.*))?',
    (text) => text ?? '',
  ),
  numbered: true,
};

/** Some required pieces, then nothing, a rest, or pieces that are each optional. */
export const anyRoute = fc.record({
  method: fc.constantFrom('GET', 'GET', 'POST', '*'),
  required: fc.array(fc.constantFrom(...SINGLE), { maxLength: 3 }),
  ending: fc.oneof(fc.constant([]), fc.constant([REST]), fc.array(fc.constantFrom(...SINGLE), { maxLength: 2 })),
  declines: fc.constantFrom(false, false, false, true),
});

export const anyPath = fc
  .array(fc.constantFrom('a', 'b', 'ab', '1', '27', 'a.b', '1.b.b', 'x-y'), { maxLength: 4 })
  .map((segments) => segments.map((segment) => `/${segment}`).join(''));

/** `id` goes into the names, so that no two routes with placeholders are duplicates. */
export function patternOf({ required, ending }, id) {
  const texts = [...required, ...ending].map((piece, index) => piece.text(`r${id}p${index}`));
  const optional = ending[0] === REST ? [] : texts.splice(required.length);
  return texts.join('') + optional.map((text) => `[${text}`).join('') + ']'.repeat(optional.length);
}

function matchOne({ required, ending }, id, path) {
  const all = [...required, ...ending];
  for (let length = all.length; length >= (ending[0] === REST ? all.length : required.length); length--) {
    const pieces = all.slice(0, length);
    const texts = new RegExp(`^${pieces.map(({ regex }) => regex).join('')}$`).exec(path)?.slice(1);
    if (!texts) continue;
    let number = 0;
    const entries = pieces.flatMap(({ values = [], numbered }, index) =>
      values.map((convert) => [numbered ? number++ : `r${id}p${index}`, convert(texts.shift())]),
    );
    return { id, params: Object.fromEntries(entries), ranks: pieces.map(({ rank }) => rank).join('') };
  }
  return undefined;
}

export function plainMatch(routes, order, method, path) {
  const matches = routes.flatMap((route, id) =>
    !route.declines && [method, '*'].includes(route.method) ? (matchOne(route, id, path) ?? []) : [],
  );
  if (order === 'specific') matches.sort((one, other) => one.ranks.localeCompare(other.ranks));
  const winner = matches.at(order === 'last' ? -1 : 0);
  return winner ? { id: winner.id, params: winner.params } : null;
}
