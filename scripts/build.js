// Builds dist/: the bundles with rolldown, the declarations with tsc. `--no-types` skips the slower second half.
// npm runs this as `prepack` for a tarball, and as `postprepare` when it installs in a clone, as it does for a git URL.
// As `prepare`, it would count as an install script, and npm would warn everyone who installs the package.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'rolldown';
import { writeModules } from './modules.js';
import { cachedBundle, cheapBuiltins, lazyParts } from './plugins.js';

const root = path.dirname(import.meta.dirname);
const source = path.join(root, 'src');
const dist = path.join(root, 'dist');
const entry = path.join(source, 'index.ts');

/** Everything that the main entry imports goes into one file, so that a start reads no others. */
function startupChunk(id, graph) {
  const reached = new Set([entry]);
  for (const file of reached) for (const next of graph.getModuleInfo(file)?.importedIds ?? []) reached.add(next);
  return id !== entry && reached.has(id) ? 'amphi' : null;
}

const runner = await build({
  input: path.join(source, 'loader/code-cache.ts'),
  platform: 'node',
  plugins: [cheapBuiltins],
  write: false,
  output: { comments: false },
});

rmSync(dist, { recursive: true, force: true });
await build({
  cwd: source,
  input: { index: entry, middleware: 'middleware/index.ts', testing: 'testing/index.ts', bin: 'bin/main.ts' },
  platform: 'node',
  external: (id) => !id.startsWith('.') && !path.isAbsolute(id) && !id.endsWith('.ts'),
  plugins: [lazyParts, cheapBuiltins, cachedBundle(runner.output[0].code)],
  preserveEntrySignatures: 'strict',
  output: {
    dir: dist,
    chunkFileNames: (chunk) => (chunk.name === 'amphi' ? 'amphi.js' : 'shared-[name].js'),
    codeSplitting: { groups: [{ name: startupChunk, debugName: 'startup' }] },
    comments: false,
    // With real names, a process that outlives a rebuild still finds what a part it loads late asks for.
    minifyInternalExports: false,
  },
});

writeModules(source, path.join(dist, 'modules'));

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--noCheck', '--emitDeclarationOnly', '--outDir', path.join(dist, 'types')];
  execFileSync(process.execPath, [tsc, '-p', source, ...flags], { stdio: 'inherit' });
}
