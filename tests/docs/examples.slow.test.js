import { expect, test } from 'vitest';
import { typeChecker } from './examples.js';
import { guide, pages, parsePage } from './pages.js';

// The guide's files import each other, so its own test compiles them as one project.
const topics = pages.filter((page) => !guide.includes(page));

const MISTAKEN = ['# Title', '```ts', 'app.get("/", () => new HttpError(404));', 'c.nonsense();', '```'].join('\n');
const errorsIn = typeChecker([...topics, { name: 'mistaken.md', ...parsePage(MISTAKEN) }]);

test.for(topics.map(({ name }) => name))('the examples in %s type-check', { timeout: 120_000 }, (page) => {
  expect(errorsIn(page).join('\n')).toBe('');
});

test('a mistake in an example is reported with its page and line', () => {
  expect(errorsIn('mistaken.md')).toEqual([expect.stringMatching(/^mistaken\.md:4: .*'nonsense'/)]);
});
