// Joins the chunks into one file. Each goes in as a comment, which V8 skips far faster than it does code or a string.
import { Script } from 'node:vm';
import { parse } from 'es-module-lexer/js';
import { messageOf } from '../../core/errors.ts';
import { type Bundled, type Chunk, rolldown } from './bundle.ts';
import { buildFailed, displayPath } from './problems.ts';
import { runBuiltFile } from './runtime.ts';

/**
 * Bytecode is embedded only for chunks between these sizes, in characters. Outside them it costs more than it saves.
 */
const [MIN_SIZE_TO_COMPILE, MAX_SIZE_TO_COMPILE] = [20_000, 1_000_000];

export async function link(
  { chunks: [first, ...others], common }: Bundled,
  header: string,
  filename: string,
): Promise<string> {
  const start = startBody(first.code);
  const waits = hasTopLevelAwait(start);
  const bodies = new Map([[first.fileName, start], ...(await toCommonJs(others))]);

  // With the export first, a Node that has to guess the file's format knows it at once.
  const lines = [...header.split('\n'), 'export { app as default };', 'const parts = {'];
  for (const [name, body] of bodies) {
    const keyword = waits && name === first.fileName ? 'async function' : 'function';
    const code = `(${keyword} (exports, require, module, __amphi) { "use strict"; ${body}\n})`;
    // With the lines before it counted in, the line numbers of a stack trace are those of this file.
    const lineOffset = lines.length;
    const fields = [lineOffset, inComment(code)];
    if (common.has(name) && code.length >= MIN_SIZE_TO_COMPILE && code.length <= MAX_SIZE_TO_COMPILE)
      fields.push(inComment(new Script(code, { filename, lineOffset }).createCachedData().toString('base64')));
    for (const line of `${JSON.stringify(name)}: [${fields.join(', ')}],`.split('\n')) lines.push(line);
  }
  const args = [first.fileName, `${process.version} ${process.versions.v8} ${process.arch}`].map((each) =>
    JSON.stringify(each),
  );
  const call = `(${runBuiltFile})(import.meta, parts, ${args.join(', ')})`;
  return `${lines.join('\n')}\n};\nconst app = ${waits ? 'await ' : ''}${call};\n`;
}

/**
 * A function whose text holds `text`. What would end the comment is written as `~@` and four hex digits, and so is
 * all that is not ASCII, since one wider character would make the whole file slower to decode.
 */
function inComment(text: string): string {
  const escaped = text.replace(
    /(?<=\*)\/|(?<=~)@|[^\t\n -~]/g,
    (character) => `~@${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
  return `function () {/* ${escaped} */}`;
}

/** A static block rejects top-level `await`, and allows everything else that a module body may contain. */
function hasTopLevelAwait(body: string): boolean {
  try {
    return !new Script(`(class { static { ${body}\n} })`);
  } catch {
    return true;
  }
}

/** Points `import.meta` and `import()` at the runtime, and lets `replaceImport` rewrite import statements. */
function rewriteChunk(code: string, replaceImport: (statement: string, specifier: string) => string): string {
  const imports = parse(code)[0].toSorted((one, other) => other.importStart - one.importStart);
  const pieces: string[] = [];
  let rest = code.length;
  for (const each of imports) {
    const { importStart } = each;
    const end = each.type === 'dynamic' ? importStart + 'import'.length : each.importEnd;
    pieces.push(code.slice(end, rest));
    if (each.type === 'dynamic') pieces.push('__amphi.import');
    else if (each.type === 'import-meta') pieces.push('__amphi.meta');
    else pieces.push(replaceImport(code.slice(importStart, end), each.specifier));
    rest = importStart;
  }
  return code.slice(0, rest) + pieces.reverse().join('');
}

/** `import a, { b as c } from` and `import * as d from` as declarations that read `from`. */
function asDeclarations(statement: string, from: string, defaultFrom = `${from}.default`): string {
  const [, plain, namespace, named] = /^import (?:([\w$]+),? ?)?(?:\* as ([\w$]+)|(\{.*\}))?/s.exec(statement) ?? [];
  const declarations = [
    plain && `const ${plain} = ${defaultFrom}`,
    namespace && `const ${namespace} = ${from}`,
    named && `const ${named.replaceAll(' as ', ': ')} = ${from}`,
  ];
  return declarations.filter(Boolean).join('; ') || from;
}

/** Node's own modules need no linking, and asking `process` for one is quickest. */
function builtinImport(statement: string, specifier: string): string | undefined {
  if (!specifier.startsWith('node:') || !statement.startsWith('import') || /\* as|\bdefault as/.test(statement))
    return undefined;
  const module = `process.getBuiltinModule(${JSON.stringify(specifier)})`;
  return asDeclarations(statement, module, module);
}

/** The first chunk as a function's body. Its exports are defined first, since it loads other chunks while it runs. */
function startBody(code: string): string {
  const body = rewriteChunk(
    code,
    (statement, specifier) =>
      builtinImport(statement, specifier) ?? asDeclarations(statement, `require(${JSON.stringify(specifier)})`),
  );
  const [statement = '', list = ''] = /\nexport \{(.*)\};\s*$/.exec(body) ?? [];
  const getters = (list.match(/[^\s,]+( as [^\s,]+)?/g) ?? []).map((each) => {
    const [name, alias = name] = each.split(' as ');
    return `get ${alias}() { return ${name}; }`;
  });
  return `module.exports = { ${getters.join(', ')} };\n${body.slice(0, body.length - statement.length)}`;
}

/** CommonJS loads synchronously, and rolldown keeps the bindings between such chunks live. */
async function toCommonJs(chunks: Chunk[]): Promise<[name: string, body: string][]> {
  const sources = new Map(
    chunks.map(({ fileName, code }) => [
      `\0${fileName}`,
      rewriteChunk(code, (statement, specifier) => builtinImport(statement, specifier) ?? statement),
    ]),
  );
  try {
    const { output } = await rolldown().build({
      input: Object.fromEntries([...sources.keys()].map((id, index) => [index, id])),
      platform: 'node',
      tsconfig: false,
      treeshake: false,
      logLevel: 'silent',
      experimental: { attachDebugInfo: 'none' },
      plugins: [
        {
          name: 'chunks',
          resolveId: (id, importer) => ({ id, external: !!importer }),
          load: (id) => sources.get(id),
        },
      ],
      write: false,
      output: {
        format: 'cjs',
        exports: 'named',
        esModule: true,
        entryFileNames: ({ facadeModuleId }) => String(facadeModuleId).slice(1),
        chunkFileNames: 'interop-[hash].js',
        comments: { legal: true, annotation: false, jsdoc: false },
      },
    });
    return output.flatMap((each) => (each.type === 'chunk' ? [[each.fileName, each.code] as [string, string]] : []));
  } catch (error) {
    const waiting = chunks.filter(({ code }) => hasTopLevelAwait(startBody(code)));
    if (waiting.length === 0) throw buildFailed([messageOf(error)]);
    const files = waiting.flatMap(({ modules }) =>
      Object.keys(modules).filter((id) => /\bawait\b/.test(modules[id].code ?? '')),
    );
    throw buildFailed([
      `${files.map(displayPath).join(' or ')} uses top-level await, and loads after the start, which is synchronous in a built file. ` +
        "Move the await into a function or a component, or import the file from the app's own file.",
    ]);
  }
}
