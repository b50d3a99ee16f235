import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { Sources } from '../../src/bin/dev/sources.ts';
import { tempFolder } from '../support/project.js';

// A file system whose clock does not move between two saves. No test can mount one, so this goes below the public API.
const NOW = vi.hoisted(() => Date.now());
vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, statSync: (file) => Object.assign(fs.statSync(file), { mtimeMs: NOW, ctimeMs: NOW }) };
});

test('an edit that leaves size and times as they were is seen', () => {
  vi.spyOn(Date, 'now').mockReturnValue(NOW + 500);
  const root = tempFolder();
  const file = path.join(root, 'app.ts');
  writeFileSync(file, 'one');
  const sources = new Sources({ code: [root], views: [], public: path.join(root, 'public') });
  expect(sources.changed()).toBeUndefined();
  writeFileSync(file, 'two');
  expect(sources.changed()).toBe(file);
});
