// What the build does to the app's own source files, and what it finds in them that cannot be built in.
import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import type { ESTree } from 'rolldown/utils';
import { lazyPeer } from '../../core/lazy.ts';
import { AMPHI_MODULES } from './amphi-parts.ts';
import type { AppFacts } from './inspect.ts';
import { installedName } from './packages.ts';
import { displayPath, isInside, nameFrom, type Problems } from './problems.ts';

const syntax = lazyPeer<typeof import('rolldown/utils')>('rolldown/utils');

export const isCode = (file: string): boolean => /\.[cm]?[jt]sx?$/.test(file);

export function isAppCode(file: string): boolean {
  return path.isAbsolute(file) && !installedName(file) && !isInside(AMPHI_MODULES, file);
}

/**
 * Gives each file an `import.meta` as if the app's root were the folder of the built file. Lines keep their numbers.
 * `effects` are the imports that bind no name.
 */
export function transformAppCode(
  code: string,
  file: string,
  app: AppFacts,
  problems: Problems,
): { code: string; effects: string[] } {
  const effects: string[] = [];
  const edits: { start: number; end: number; text: string }[] = [];
  const textOf = (node: ESTree.Span): string => code.slice(node.start, node.end);
  const about = (node: ESTree.Span): string =>
    `${displayPath(file)}:${code.slice(0, node.start).split('\n').length}: ${textOf(node).replace(/\s+/g, ' ')}`;
  const isCreateRequire = (node: ESTree.Node | null): boolean =>
    node?.type === 'CallExpression' && /^(\w+\.)?createRequire$/.test(textOf(node.callee));
  let understood: ESTree.Node | null = null;

  function checkName(call: ESTree.Span, name: ESTree.Node | undefined): void {
    if (!name || name.type === 'Literal' || (name.type === 'TemplateLiteral' && name.expressions.length === 0)) return;
    const problem = `${about(call)} loads a name that is only known at run time, so it cannot be bundled.`;
    // A relative path certainly means a source file. Any other name may be a package that is installed later.
    if (/^['"`]\.\.?\//.test(textOf(name)))
      problems.errors.add(`${problem} Write out each import, and choose among them.`);
    else problems.warnings.add(`${problem} It must exist where the built file runs.`);
  }

  const { parseSync, Visitor } = syntax();
  new Visitor({
    MetaProperty({ meta, start, end }) {
      if (meta.name === 'import')
        edits.push({ start, end, text: `__amphi.metaOf(${JSON.stringify(nameFrom(app.root, file))})` });
    },
    ImportDeclaration({ specifiers, source, importKind }) {
      if (specifiers.length === 0 && importKind !== 'type') effects.push(source.value);
    },
    ImportExpression: (node) => checkName(node, node.source),
    VariableDeclarator({ id, init }) {
      if (id.type !== 'Identifier' || id.name !== 'require' || !isCreateRequire(init)) return;
      // The bundler follows `require` only where it is not declared.
      edits.push({ start: id.start, end: id.end, text: '__amphiRequire' });
      understood = init;
    },
    CallExpression(node) {
      if (textOf(node.callee) === 'require') checkName(node, node.arguments[0]);
      else if (isCreateRequire(node) && node !== understood)
        problems.warnings.add(`${about(node)} loads at run time, so what it loads is not bundled. Use import.`);
    },
    NewExpression(node) {
      const [name, base] = node.arguments;
      if (textOf(node.callee) !== 'URL' || name?.type !== 'Literal' || !base || textOf(base) !== 'import.meta.url')
        return;
      const target = path.resolve(file, '..', String(name.value));
      if (existsSync(target) && statSync(target).isFile() && !app.copied.some((folder) => isInside(folder, target)))
        problems.warnings.add(
          `${about(node)} is not bundled. Copy it beside the built file as ${nameFrom(app.root, target)}.`,
        );
    },
  }).visit(parseSync(file, code).program);

  const edited = edits
    .sort((one, other) => other.start - one.start)
    .reduce((text, edit) => text.slice(0, edit.start) + edit.text + text.slice(edit.end), code);
  return { code: edited, effects };
}

/** The code without its comments. */
export function withoutComments(code: string, file: string): string {
  const { comments } = syntax().parseSync(file, code);
  return comments.reduceRight((text, { start, end }) => text.slice(0, start) + text.slice(end), code);
}
