// After a deliberate change to the API: npm test -- tests/package/exports --update
import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import manifest from '../../package.json' with { type: 'json' };
import { repository } from '../support/project.js';
import { exportsOf, programOf } from '../support/typescript.js';

const entries = Object.entries(manifest.exports)
  .filter(([, { types }]) => types)
  .map(([subpath, { types }]) => ({ name: `amphi${subpath.slice(1)}`, file: path.join(repository, types) }));
const program = programOf(entries.map(({ file }) => file));
const checker = program.getTypeChecker();
const printer = ts.createPrinter({ removeComments: true });

const isOwn = (node) => !path.relative(repository, node.getSourceFile().fileName).startsWith('node_modules');

function print(node) {
  const text = printer.printNode(ts.EmitHint.Unspecified, node, node.getSourceFile());
  return text.replace(/\s+/g, ' ').replace(/^(export )?(declare )?|import\(.+?\)\.|;$/g, '');
}

/** A class or an interface is a line for its head and one for each member, inherited ones included. */
function linesOf(symbol) {
  const declarations = symbol.declarations.filter(isOwn);
  if (!(symbol.flags & ts.SymbolFlags.Type)) return declarations.map(print);
  const type = checker.getDeclaredTypeOfSymbol(symbol);
  const hasBody = (node) => ts.isClassDeclaration(node) || ts.isInterfaceDeclaration(node);
  const heads = declarations.map((node) => (hasBody(node) ? print({ __proto__: node, members: [] }) : print(node)));
  const isSpeltOut = !declarations.some(hasBody) && !type.isIntersection();
  const members = [
    ...declarations.flatMap((node) => (node.members ?? []).filter((member) => !member.name)),
    ...(isSpeltOut ? [] : checker.getPropertiesOfType(type)).flatMap((member) => member.declarations ?? []),
  ].filter((member) => isOwn(member) && !(member.name && ts.isPrivateIdentifier(member.name)));
  return [
    ...heads.map((head) => head.replace(/ \{ \}$/, '')),
    ...new Set(members.map((member) => `  ${print(member)}`).sort()),
  ];
}

const exported = entries.map(({ name, file }) => ({
  name,
  all: exportsOf(program, file).sort((first, second) => (first.name < second.name ? -1 : 1)),
}));
const api = exported.flatMap(({ name, all }) => [`# ${name}`, ...all.flatMap(({ symbol }) => linesOf(symbol)), '']);

test('the public API is the one on record', async () => {
  await expect(api.join('\n')).toMatchFileSnapshot('exports.txt');
});

test('no type in it is `any`', () => {
  expect(api.filter((line) => /\bany\b/.test(line))).toEqual([]);
});

test.for(exported)('what $name declares as values is what it exports', async ({ name, all }) => {
  const declared = all.filter(({ isValue }) => isValue).map((each) => each.name);
  expect(Object.keys(await import(name)).sort()).toEqual(declared);
});
