import { existsSync, readdirSync, readFileSync } from 'node:fs';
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

/** The README and the pages of the manual, named by their paths in the repository. */
export const pages = ['README.md', ...readdirSync(path.join(repository, 'docs')).map((name) => `docs/${name}`)]
  .filter((name) => name.endsWith('.md') && existsSync(path.join(repository, name)))
  .map(readPage);
