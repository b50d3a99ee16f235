import path from 'node:path';
import type * as TS from 'typescript';
import { keyFor, specifierFor } from './registry.ts';

/** Writes a type out so that it means the same in another file, the `target`. */
export class TypeSpeller {
  readonly #ts: typeof TS;
  readonly #program: TS.Program;
  readonly #checker: TS.TypeChecker;
  readonly #target: TS.SourceFile;

  constructor(ts: typeof TS, program: TS.Program, target: TS.SourceFile) {
    this.#ts = ts;
    this.#program = program;
    this.#checker = program.getTypeChecker();
    this.#target = target;
  }

  /** A function given to `method` is spelt without its context, which is of no use to a caller. It throws where it cannot. */
  spell(type: TS.Type, method: string | false, site: TS.Node): string {
    const ts = this.#ts;
    const node = this.#nodeFor(type);
    if (ts.isImportTypeNode(node) && this.#hasDefaultArguments(type))
      return this.#print(ts.factory.createImportTypeNode(node.argument, undefined, node.qualifier), site, []);
    if (!method || !ts.isFunctionTypeNode(node)) return this.#print(node, site, []);
    const kept = /^(helper|validator)$/.test(method) ? Infinity : /^on(ce)?$/.test(method) ? 1 : 0;
    const parameters = node.parameters.filter(({ name }) => !ts.isIdentifier(name) || name.text !== 'this');
    const result = kept === 1 ? ts.factory.createKeywordTypeNode(ts.SyntaxKind.UnknownKeyword) : node.type;
    return this.#print(
      ts.factory.createFunctionTypeNode(node.typeParameters, parameters.slice(0, kept), result),
      site,
      [],
    );
  }

  #hasDefaultArguments({ aliasSymbol, aliasTypeArguments = [] }: TS.Type): boolean {
    const parameters = aliasSymbol?.declarations?.find(this.#ts.isTypeAliasDeclaration)?.typeParameters;
    const isDefault = ({ default: node }: TS.TypeParameterDeclaration, index: number): boolean =>
      node !== undefined && this.#checker.getTypeFromTypeNode(node) === aliasTypeArguments[index];
    return parameters?.every(isDefault) ?? false;
  }

  #nodeFor(type: TS.Type, moreFlags = 0): TS.TypeNode {
    const Flag = this.#ts.NodeBuilderFlags;
    const style = Flag.NoTruncation | Flag.UseSingleQuotesForStringLiteralType | Flag.IgnoreErrors;
    // A class that its file does not export is written out as its members.
    const naming = Flag.UseFullyQualifiedType | Flag.WriteClassExpressionAsTypeLiteral;
    return this.#checker.typeToTypeNode(type, this.#target, style | naming | moreFlags) as TS.TypeNode;
  }

  /** `opened` is the unexported interfaces that are being written out around this node. */
  #print(root: TS.TypeNode, site: TS.Node, opened: TS.Symbol[]): string {
    const ts = this.#ts;
    const raw = (text: string): TS.Node => ts.factory.createTypeReferenceNode(text);
    const typeParameters = new Set<string>();
    const isContext = (node: TS.Node): boolean =>
      ts.isImportTypeNode(node) && !!node.qualifier && firstName(node.qualifier) === 'ContextIn';
    const visit = (node: TS.Node): TS.Node => {
      if (ts.isTypeParameterDeclaration(node)) typeParameters.add(node.name.text);
      if (ts.isMappedTypeNode(node)) typeParameters.add(node.typeParameter.name.text);
      if (isContext(node)) return raw("import('amphi').Context");
      // `return c.send(400)` beside a value stops the call, and is never what the caller gets.
      if (ts.isUnionTypeNode(node) && node.types.some(isContext) && !node.types.every(isContext))
        return visit(ts.factory.createUnionTypeNode(node.types.filter((each) => !isContext(each))));
      const inner = ts.visitEachChild(node, visit, undefined);
      if (ts.isImportTypeNode(inner)) return this.#portable(inner, (type) => raw(this.#print(type, site, opened)));
      const name = ts.isTypeReferenceNode(node) ? node.typeName : ts.isTypeQueryNode(node) && node.exprName;
      const first = name && firstName(name);
      if (!first || typeParameters.has(first) || this.#resolve(first, this.#target)) return inner;
      return raw(this.#open(first, site, opened));
    };
    return ts.createPrinter({ removeComments: true }).printNode(ts.EmitHint.Unspecified, visit(root), this.#target);
  }

  /** Spells the members of an interface that its file does not export. */
  #open(name: string, site: TS.Node, opened: TS.Symbol[]): string {
    const { SymbolFlags } = this.#ts;
    const symbol = this.#resolve(name, site);
    const type = symbol && this.#checker.getDeclaredTypeOfSymbol(symbol);
    const isPlain = type?.isClassOrInterface() && !type.typeParameters && type.getCallSignatures().length === 0;
    if (!symbol || !type || !isPlain || opened.includes(symbol)) throw new Error(`export ${name} from its file`);
    const members = type.getProperties().map((member) => {
      const text = this.#print(this.#nodeFor(this.#checker.getTypeOfSymbol(member)), site, [...opened, symbol]);
      return `${keyFor(member.name)}${member.flags & SymbolFlags.Optional ? '?' : ''}: ${text};`;
    });
    return `{ ${members.join(' ')} }`;
  }

  #resolve(name: string, from: TS.Node): TS.Symbol | undefined {
    const { Type, Namespace, Value } = this.#ts.SymbolFlags;
    return this.#checker.resolveName(name, from, Type | Namespace | Value, false);
  }

  /** The compiler names a module by its absolute path, less the extension. */
  #portable(node: TS.ImportTypeNode, spell: (type: TS.TypeNode) => TS.Node): TS.Node {
    const { factory } = this.#ts;
    const stem = ((node.argument as TS.LiteralTypeNode).literal as TS.StringLiteral).text;
    const file = this.#program.getSourceFiles().find(({ fileName }) => fileName.replace(/(\.d)?\.\w+$/, '') === stem);
    if (!file) return node;
    const installed = /.*\/node_modules\/(?:@types\/)?((?:@[^/]+\/)?[^/]+)/.exec(stem)?.[1];
    const name = node.qualifier && firstName(node.qualifier);
    const from = [installed, 'amphi', 'amphi/middleware'].find(
      (each) => each && name && this.#exports(each, name, file),
    );
    // A package's inner alias for a class is better followed than reached for by a path into the package.
    const inner = !from && name && file.isDeclarationFile && !node.typeArguments && this.#exported(file, name);
    const aliased =
      inner && inner.flags & this.#ts.SymbolFlags.TypeAlias && this.#checker.getDeclaredTypeOfSymbol(inner);
    if (aliased && aliased.symbol?.flags & (this.#ts.SymbolFlags.Class | this.#ts.SymbolFlags.Interface))
      return spell(this.#nodeFor(aliased, this.#ts.NodeBuilderFlags.InTypeAlias));
    const specifier =
      from ?? specifierFor(path.dirname(this.#target.fileName), file.fileName).replace(/\.d\.([cm]?)ts$/, '.$1js');
    const argument = factory.createLiteralTypeNode(factory.createStringLiteral(specifier, true));
    return factory.createImportTypeNode(argument, undefined, node.qualifier, node.typeArguments, node.isTypeOf);
  }

  /** Whether the target can import from a package the very thing that `file` has by that name. */
  #exports(specifier: string, name: string, file: TS.SourceFile): boolean {
    const ts = this.#ts;
    const options = this.#program.getCompilerOptions();
    const { resolvedModule } = ts.resolveModuleName(
      specifier,
      this.#target.fileName,
      options,
      ts.sys,
      undefined,
      undefined,
      ts.ModuleKind.ESNext,
    );
    const entry = resolvedModule && this.#program.getSourceFile(resolvedModule.resolvedFileName);
    const offered = entry && this.#exported(entry, name);
    return entry === file || (offered !== undefined && offered === this.#exported(file, name));
  }

  #exported(file: TS.SourceFile, name: string): TS.Symbol | undefined {
    const module = this.#checker.getSymbolAtLocation(file);
    const symbol = module && this.#checker.tryGetMemberInModuleExports(name, module);
    return symbol && symbol.flags & this.#ts.SymbolFlags.Alias ? this.#checker.getAliasedSymbol(symbol) : symbol;
  }
}

function firstName(name: TS.EntityName): string {
  return 'left' in name ? firstName(name.left) : name.text;
}
