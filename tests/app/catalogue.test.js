import { readdirSync, readFileSync } from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { CATALOGUE } from '../../src/core/catalogue.ts';
import { repository } from '../support/project.js';

const read = (...steps) => readFileSync(path.join(repository, ...steps), 'utf8');

it('docs/errors.md has every code of the catalogue once, with its status, a cause and a remedy', () => {
  const rows = [...read('docs/errors.md').matchAll(/^\| `([A-Z_]+)` \| (\d+) \| [^|]{10,} \| [^|]{5,} \|$/gm)];
  expect(rows.map(([, code, status]) => [code, Number(status)]).sort()).toEqual(Object.entries(CATALOGUE).sort());
});

it('every code of the catalogue is raised somewhere', () => {
  const files = readdirSync(path.join(repository, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  const calls = files.flatMap((file) => read('src', file).match(/\bfault\([^,]*,/g) ?? []).join('\n');
  expect(Object.keys(CATALOGUE).filter((code) => !calls.includes(`'${code}'`))).toEqual([]);
});
