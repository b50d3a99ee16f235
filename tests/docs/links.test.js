import { existsSync } from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { pages, parsePage, readPage } from './pages.js';

const LINK = /\]\(([^)\s]+)|^\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)"/g;

/** The anchors that GitHub gives a page's headings. */
function anchorsOf({ prose }) {
  const slugs = [...prose.matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier ? `${slug}-${earlier}` : slug;
  });
}

function resolves(page, link) {
  const [file, anchor] = link.split('#').map(decodeURIComponent);
  const target = path.join(repository, page.name, '..', file);
  if (!existsSync(target)) return false;
  if (!anchor || (file && !file.endsWith('.md'))) return true;
  return anchorsOf(file ? readPage(target) : page).includes(anchor);
}

function brokenLinks(page) {
  return page.prose.split('\n').flatMap((line, index) =>
    [...line.replace(/(`+).+?\1/g, '').matchAll(LINK)]
      .map((found) => found.slice(1).find(Boolean))
      .filter((link) => !/^[a-z]+:/.test(link) && !resolves(page, link))
      .map((link) => `${page.name}:${index + 1}: ${link}`),
  );
}

test.for(pages.map((page) => [page.name, page]))('the links in %s lead somewhere', ([, page]) => {
  expect(brokenLinks(page)).toEqual([]);
});

test('a link to a missing file or heading is reported with its page and line', () => {
  const page = parsePage('# A `b` c\n[x](#a-b-c) [x](../LICENSE)\n[x](none.md)\n[x](routing.md#none)');
  expect(brokenLinks({ name: 'docs/x.md', ...page })).toEqual(['docs/x.md:3: none.md', 'docs/x.md:4: routing.md#none']);
});

test('the README links to every page', () => {
  const [readme, ...manual] = pages;
  expect(manual.map(({ name }) => name).filter((name) => !readme.prose.includes(`](${name})`))).toEqual([]);
});
