// Asks the app's own TypeScript for the types of what is written inside its declarations.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import type * as TS from 'typescript';
import { capitalised, type Inline, type Warn } from './registry.ts';
import { TypeSpeller } from './spelling.ts';

const PROVIDING = /^(register|scoped|inject)$/;

/**
 * Infers the TypeScript type of each of `wanted` that can be found. `draft` is used as the content of the file being
 * generated.
 */
export function inferTypes(file: string, draft: string, wanted: Inline[], warn: Warn): Map<Inline, string> {
  const found = new Map<Inline, string>();
  const ts = loadCompiler(file);
  if (!ts) {
    const names = [...new Set(wanted.map(({ name }) => name))].join(', ');
    warn(`These have no type until TypeScript 5.4 or later is installed (npm install -D typescript@5): ${names}`);
    return found;
  }
  const program = programFor(ts, file, draft);
  const checker = program.getTypeChecker();
  const speller = new TypeSpeller(ts, program, program.getSourceFile(file) as TS.SourceFile);

  const seen = new Set<Inline>();
  const spell = (inline: Inline, type: TS.Type | undefined, method: string, call: TS.CallExpression): void => {
    seen.add(inline);
    try {
      if (type) found.set(inline, speller.spell(type, !PROVIDING.test(method) && method, call));
    } catch (error) {
      warn(`"${inline.name}" has no type: ${(error as Error).message}`);
    }
  };
  /** `helper({ name: fn })`. */
  const considerHelpers = (call: TS.CallExpression, receiver: TS.Expression): void => {
    if (!checker.getTypeAtLocation(receiver).getProperty('requestListener')) return;
    const helpers = checker.getTypeAtLocation(call.arguments[0]);
    if (checker.isArrayLikeType(helpers)) return;
    for (const inline of wanted) {
      const type = inline.methods.includes('helper') && !found.has(inline) && memberOf(checker, helpers, inline.name);
      if (type) spell(inline, type, 'helper', call);
    }
  };
  const consider = (call: TS.CallExpression, method: string, receiver: TS.Expression): void => {
    const [first, second] = call.arguments;
    if (method === 'helper' && first && !second) considerHelpers(call, receiver);
    if (!second || !wanted.some(({ methods }) => methods.includes(method))) return;
    const nameType = checker.getTypeAtLocation(first);
    if (!nameType.isStringLiteral() || !checker.getTypeAtLocation(receiver).getProperty('requestListener')) return;
    const name = method === 'map' ? capitalised(nameType.value) : nameType.value;
    const inline = wanted.find((each) => each.name === name && each.methods.includes(method));
    // A listener with no parameter type is skipped in favour of the next one.
    if (!inline || found.has(inline) || (/^on(ce)?$/.test(method) && isUntyped(ts, second))) return;
    const type = PROVIDING.test(method)
      ? memberOf(checker, memberOf(checker, checker.getTypeAtLocation(call), '~provides'), name)
      : checker.getTypeAtLocation(second);
    spell(inline, type, method, call);
  };
  const visit = (node: TS.Node): void => {
    ts.forEachChild(node, visit);
    if (ts.isCallExpression(node) && ts.isPropertyAccessExpression(node.expression))
      consider(node, node.expression.name.text, node.expression.expression);
  };
  for (const source of program.getSourceFiles())
    if (!source.isDeclarationFile && !program.isSourceFileFromExternalLibrary(source)) visit(source);
  for (const inline of wanted)
    if (!seen.has(inline) && !inline.methods.includes('on'))
      warn(
        `"${inline.name}" has no type: no ${inline.methods[0]}('${inline.name}', …) is in app.ts or the files of tsconfig.json`,
      );
  return found;
}

function memberOf(checker: TS.TypeChecker, owner: TS.Type | undefined, name: string): TS.Type | undefined {
  const symbol = owner?.getProperty(name);
  return symbol && checker.getTypeOfSymbol(symbol);
}

/** A module's name, or a function with no annotated parameter. */
function isUntyped(ts: typeof TS, listener: TS.Expression): boolean {
  if (ts.isStringLiteralLike(listener)) return true;
  return ts.isFunctionLike(listener) && !listener.parameters.some(({ type }) => type);
}

function loadCompiler(file: string): typeof TS | undefined {
  for (const base of [file, import.meta.url]) {
    try {
      const ts: typeof TS = createRequire(base)('typescript');
      if (typeof ts.createProgram === 'function') return ts;
    } catch {
      // It is optional, and may be beside the toolkit instead.
    }
  }
  return undefined;
}

/** The app's project as its tsconfig.json has it, less the tests, which may build other apps. */
function programFor(ts: typeof TS, file: string, draft: string): TS.Program {
  const root = path.dirname(file);
  const { config = { files: [] } } = existsSync(path.join(root, 'tsconfig.json'))
    ? ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile)
    : {};
  const parsed = ts.parseJsonConfigFileContent(config, ts.sys, root);
  const usual = { strict: true, target: ts.ScriptTarget.ESNext, module: ts.ModuleKind.NodeNext };
  const options = { ...(parsed.options.module ? {} : usual), ...parsed.options, allowJs: true, noEmit: true };
  const entries = [path.join(root, 'app.ts'), path.join(root, 'app.js'), process.argv[1] ?? ''];
  const files = [...entries.filter((each) => each.startsWith(root) && existsSync(each)), ...parsed.fileNames];

  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => (path.resolve(name) === file ? draft : readFile(name));
  return ts.createProgram([file, ...files.filter((name) => !/\.(test|spec)\.\w+$/.test(name))], options, host);
}
