// Builds dist/: the bundles with rolldown, the declarations with tsc. `--no-types` skips the slower second half.
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { build } from 'rolldown';

const root = path.dirname(import.meta.dirname);
const source = path.join(root, 'src');
const dist = path.join(root, 'dist');
const entry = path.join(source, 'index.ts');

/** Gives each file named in a `lazy('./file.ts')` call a bundle of its own, and points the call at it. */
const lazyParts = {
  name: 'lazy-parts',
  transform(code, id) {
    return code.replace(/(\blazy<[^;]*?>\(\s*)'(\.[^']+)'/g, (_, call, specifier) => {
      const file = path.resolve(path.dirname(id), specifier);
      const fileName = path.relative(source, file).replaceAll(path.sep, '-').replace(/\.ts$/, '.js');
      this.emitFile({ type: 'chunk', id: file, fileName, preserveSignature: 'strict' });
      return `${call}'./${fileName}'`;
    });
  },
};

/** Importing a built-in as ESM runs all its lazy getters (`node:fs` loads streams); asking `process` for it does not. */
const cheapBuiltins = {
  name: 'cheap-builtins',
  renderChunk: (code) =>
    code.replace(/^import (.+) from ("node:[^"]+");$/gm, (_, bindings, name) => {
      const patterns = bindings.match(/\{.*\}|(?<=^|\* as )[\w$]+/g).map((each) => each.replaceAll(' as ', ': '));
      return patterns.map((pattern) => `const ${pattern} = process.getBuiltinModule(${name});`).join(' ');
    }),
};

/** Everything that the main entry imports goes into one file, so that a start reads no others. */
function startupChunk(id, graph) {
  const reached = new Set([entry]);
  for (const file of reached) for (const next of graph.getModuleInfo(file)?.importedIds ?? []) reached.add(next);
  return id !== entry && reached.has(id) ? 'amphi' : null;
}

rmSync(dist, { recursive: true, force: true });
await build({
  cwd: source,
  input: { index: entry, middleware: 'middleware/index.ts', testing: 'testing/index.ts', bin: 'tools/bin.ts' },
  platform: 'node',
  external: (id) => !id.startsWith('.') && !path.isAbsolute(id) && !id.endsWith('.ts'),
  plugins: [lazyParts, cheapBuiltins],
  preserveEntrySignatures: 'strict',
  output: {
    dir: dist,
    chunkFileNames: (chunk) => (chunk.name === 'amphi' ? 'amphi.js' : 'shared-[name].js'),
    codeSplitting: { groups: [{ name: startupChunk, debugName: 'startup' }] },
    comments: false,
  },
});

if (!process.argv.includes('--no-types')) {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const flags = ['--noEmit', 'false', '--noCheck', '--emitDeclarationOnly', '--outDir', path.join(dist, 'types')];
  execFileSync(process.execPath, [tsc, '-p', source, ...flags], { stdio: 'inherit' });
}
