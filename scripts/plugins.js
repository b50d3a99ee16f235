// What the build does to the code so that a start reads, parses and compiles as little as it can.
import { createHash } from 'node:crypto';
import path from 'node:path';

const source = path.join(import.meta.dirname, '../src');

/** Gives each file named in a `lazy('./file.ts')` call a bundle of its own, and points the call at it. */
export const lazyParts = {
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
export const cheapBuiltins = {
  name: 'cheap-builtins',
  renderChunk: (code) =>
    code.replace(/^import (.+) from ("node:[^"]+");$/gm, (_, bindings, name) => {
      const patterns = bindings.match(/\{.*\}|(?<=^|\* as )[\w$]+/g).map((each) => each.replaceAll(' as ', ': '));
      return patterns.map((pattern) => `const ${pattern} = process.getBuiltinModule(${name});`).join(' ');
    }),
};

const EXPORTS = /^export \{(.*)\};$/m;
const USES_BUNDLE = /^(import|export) (?:\{(.*)\} from )?"\.\/amphi\.js";$/gm;

/** `a as b, c` as the pairs `[a, b]` and `[c, c]`. */
const pairsOf = (list = '') =>
  (list.match(/[\w$]+( as [\w$]+)?/g) ?? []).map((each) => each.split(' as ')).map(([from, to]) => [from, to ?? from]);

/**
 * Turns amphi.js into a function that returns its exports, since only a script's bytecode can be cached on every Node.
 * index.js becomes `runner`, the code of src/loader/code-cache.ts, calling it. So that a start reads no third file,
 * the other chunks get the bundle's exports from index.js too, under a symbol on one of the public ones.
 */
export const cachedBundle = (runner) => ({
  name: 'cached-bundle',
  generateBundle(_, chunks) {
    const { 'amphi.js': bundle, 'index.js': index, ...others } = chunks;
    bundle.code = inAscii(asFunction(bundle.code));
    const build = createHash('sha256').update(bundle.code).digest('hex').slice(0, 16);
    const key = 'Symbol.for("amphi.bundle")';
    index.code = [
      runner.replace(EXPORTS, `const $bundle = runBundle(import.meta, "amphi.js", "${build}");`),
      takeFrom('$bundle', index.code),
      `Object.defineProperty($launch, ${key}, { value: $bundle });\n`,
    ].join('');
    for (const chunk of Object.values(others)) {
      const code = takeFrom(`$carrier[${key}]`, chunk.code);
      if (code !== chunk.code) chunk.code = `import { launch as $carrier } from "./index.js";\n${code}`;
    }
  },
});

/** One wider character would make the whole text slower to decode, and twice as large in memory. */
const inAscii = (code) =>
  code.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);

function asFunction(code) {
  const exported = pairsOf(EXPORTS.exec(code)[1]);
  const [variable] = exported.find(([name]) => new RegExp(`^let ${name}\\b`, 'm').test(code)) ?? [];
  if (variable) throw new Error(`A lazy part would not see ${variable} change. Export a function that reads it.`);
  const [imported] = /^import .*|\bimport\(.*/m.exec(code) ?? [];
  if (imported) throw new Error(`The start-up bundle cannot import; use lazy() for: ${imported}`);
  const result = `return { ${exported.map(([name, alias]) => `${alias}: ${name}`).join(', ')} };`;
  return `(function (importMeta) { "use strict"; ${code.replace(EXPORTS, () => result).replaceAll('import.meta', 'importMeta')}})\n`;
}

/** Rewrites a chunk's imports and re-exports of amphi.js to read from the object that `bundle` evaluates to. */
function takeFrom(bundle, code) {
  return code.replace(USES_BUNDLE, (_, keyword, list) => {
    const pairs = pairsOf(list);
    const prefix = keyword === 'export' ? '$' : '';
    const taken = `const { ${pairs.map(([alias, name]) => `${alias}: ${prefix}${name}`).join(', ')} } = ${bundle};`;
    return prefix ? `${taken} export { ${pairs.map(([, name]) => `$${name} as ${name}`).join(', ')} };` : taken;
  });
}
