import path from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { repository } from '../support/project.js';
import { programOf } from '../support/typescript.js';

test('params, options and services have the types that the files in types/ expect', { timeout: 120_000 }, () => {
  const files = ['params.ts', 'options.ts'].map((name) => path.join(import.meta.dirname, 'types', name));
  const program = programOf(files, undefined, { paths: { amphi: [path.join(repository, 'src/index.ts')] } });
  const errors = files
    .flatMap((file) => program.getSemanticDiagnostics(program.getSourceFile(file)))
    .map(({ file, start, messageText }) => {
      const line = file.getLineAndCharacterOfPosition(start).line + 1;
      return `${path.basename(file.fileName)}:${line} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
  expect(errors).toEqual([]);
});
