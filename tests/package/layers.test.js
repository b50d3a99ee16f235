import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import application from '../../tsconfig.json' with { type: 'json' };
import { repository } from '../support/project.js';

const BASE = ['core', 'routing', 'input', 'output'];

/** For each folder of src/, the others that it may import, even if only for types. Those at the top may import any. */
const MAY_IMPORT = {
  core: [],
  loader: ['core', 'input'],
  routing: ['core'],
  input: ['core'],
  output: ['core'],
  components: ['core', 'output'],
  dispatch: [...BASE, 'components', 'loader'],
  http: [...BASE, 'dispatch'],
  remote: [...BASE, 'dispatch'],
  cli: [...BASE, 'dispatch', 'remote'],
  middleware: [...BASE, 'dispatch', 'components'],
  openapi: [...BASE, 'dispatch'],
  jobs: [...BASE, 'dispatch', 'components'],
  mcp: [...BASE, 'dispatch', 'components', 'cli', 'openapi'],
  sockets: [...BASE, 'dispatch', 'http'],
  server: [...BASE, 'dispatch', 'http', 'sockets', 'jobs'],
  workers: [...BASE, 'dispatch', 'http', 'server', 'jobs'],
  builtins: [...BASE, 'jobs', 'mcp', 'server', 'dispatch', 'loader', 'http', 'cli', 'remote', 'openapi', 'workers'],
};
const TOP = ['app.ts', 'index.ts', 'bin', 'testing'];

const named = (file) => path.relative(repository, file).replaceAll(path.sep, '/');

/** Every import under these files and folders, with the path of its target if that is a file. */
function importsUnder(names) {
  const files = names
    .map((name) => path.join(repository, name))
    .flatMap((top) =>
      statSync(top).isDirectory() ? readdirSync(top, { recursive: true }).map((name) => path.join(top, name)) : top,
    )
    .filter((file) => /\.[jt]s$/.test(file));
  return files.flatMap((file) =>
    ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName: specifier }) => ({
      from: named(file),
      specifier,
      target: specifier.startsWith('.') ? named(path.resolve(file, '..', specifier)) : undefined,
    })),
  );
}

const sources = importsUnder(['src']);
const folderOf = (file) => file.split('/')[1];
const shown = (imports) => imports.map(({ from, specifier }) => `${from} imports ${specifier}`);
const packageOf = (specifier) => /^(@[^/]+\/)?[^/]+/.exec(specifier)[0];

test('every folder of the toolkit has its place in the layers', () => {
  const folders = readdirSync(path.join(repository, 'src')).filter((name) => name !== 'tsconfig.json');
  expect(folders.sort()).toEqual([...Object.keys(MAY_IMPORT), ...TOP].sort());
});

test.for(Object.entries(MAY_IMPORT))('%s imports only the layers below it', ([folder, allowed]) => {
  const own = sources.filter(({ from, target }) => target && folderOf(from) === folder);
  expect(own).not.toEqual([]);
  expect(shown(own.filter(({ target }) => ![folder, ...allowed].includes(folderOf(target))))).toEqual([]);
});

test('the toolkit imports nothing of the application', () => {
  expect(shown(sources.filter(({ target }) => target && !target.startsWith('src/')))).toEqual([]);
});

test('the toolkit uses all its dependencies, and no package that it does not declare', () => {
  const packages = sources.filter(({ target, specifier }) => !target && !specifier.startsWith('node:'));
  const used = new Set(packages.map(({ specifier }) => packageOf(specifier)));
  const required = [...used].filter((name) => !(name in manifest.peerDependencies));
  expect(required.sort()).toEqual(Object.keys(manifest.dependencies).sort());
});

test("the application reaches the toolkit by the package's name alone, as a user's would", () => {
  const isPart = (name) => application.include.includes(name) || name.endsWith('.ts');
  const imports = importsUnder([...readdirSync(repository).filter(isPart), 'bin/app.js']);
  expect(imports.map(({ specifier }) => specifier)).toContain('amphi');
  expect(shown(imports.filter(({ target }) => /^(src|dist)\//.test(target ?? '')))).toEqual([]);
});
