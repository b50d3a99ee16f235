import path from 'node:path';
import ts from 'typescript';
import { repository } from './project.js';

const { config } = ts.readConfigFile(path.join(repository, 'tsconfig.base.json'), ts.sys.readFile);
const { options: baseOptions } = ts.convertCompilerOptionsFromJson(config.compilerOptions, repository);
const parsed = new Map();

/** A program under the repository's compiler options. `texts` holds files that are not on disk, by absolute path. */
export function programOf(rootNames, texts = new Map(), extraOptions = {}) {
  const options = { ...baseOptions, typeRoots: [path.join(repository, 'node_modules/@types')], ...extraOptions };
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.fileExists = (file) => texts.has(path.resolve(file)) || ts.sys.fileExists(file);
  host.readFile = (file) => texts.get(path.resolve(file)) ?? ts.sys.readFile(file);
  host.directoryExists = undefined;
  host.getSourceFile = (file, ...rest) => {
    if (texts.has(path.resolve(file))) return getSourceFile(file, ...rest);
    if (!parsed.has(file)) parsed.set(file, getSourceFile(file, ...rest));
    return parsed.get(file);
  };
  return ts.createProgram(rootNames, options, host);
}

/** What a module exports: each name, its symbol, and whether it exists at run time. */
export function exportsOf(program, file) {
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map((exported) => {
    const symbol = exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported;
    const typeOnly = exported.declarations.some(ts.isTypeOnlyImportOrExportDeclaration);
    return { name: exported.name, symbol, isValue: !typeOnly && !!(symbol.flags & ts.SymbolFlags.Value) };
  });
}
