import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { programOf } from '../support/typescript.js';

const paths = { amphi: [path.join(repository, 'src/index.ts')] };

test.each([
  ['properties.ts', {}],
  ['readers.ts', { noUncheckedIndexedAccess: true, exactOptionalPropertyTypes: true }],
  ['registered.ts', { noUncheckedIndexedAccess: true }],
])('the types in %s hold with %j', { timeout: 120_000 }, (name, options) => {
  const file = path.join(import.meta.dirname, 'types', name);
  const program = programOf([file], undefined, { paths, ...options });
  const mistakes = program.getSemanticDiagnostics(program.getSourceFile(file)).map(({ file, start, messageText }) => {
    return `${file.getLineAndCharacterOfPosition(start).line + 1}: ${ts.flattenDiagnosticMessageText(messageText, ' ')}`;
  });
  expect(mistakes).toEqual([]);
});
