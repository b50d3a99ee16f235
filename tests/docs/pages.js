import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { repository } from '../support/project.js';

const FENCED = /^( *)(`{3,})(\w*)[^\n]*\n([\s\S]*?)^\1\2 *$/gm;

const lineAt = (text, index) => text.slice(0, index).split('\n').length;

/** A Markdown text as its code blocks, each with the line of its fence, and its prose, in which lines keep their numbers. */
export function parsePage(text) {
  const blocks = [...text.matchAll(FENCED)].map((found) => ({
    language: found[3],
    code: found[4],
    line: lineAt(text, found.index),
  }));
  return { blocks, prose: text.replace(FENCED, (block) => block.replace(/[^\n]/g, '')) };
}

export const readPage = (name) => ({ name, ...parsePage(readFileSync(path.resolve(repository, name), 'utf8')) });

const files = readdirSync(path.join(repository, 'docs'), { recursive: true }).filter((name) => name.endsWith('.md'));

/** The README and the pages of the manual, named by their paths in the repository. */
export const pages = ['README.md', ...files.sort().map((name) => `docs/${name.replaceAll(path.sep, '/')}`)].map(
  readPage,
);

/** The pages of the guide, in reading order. */
export const guide = pages.filter(({ name }) => name.startsWith('docs/guide/'));
