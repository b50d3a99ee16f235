import path from 'node:path';
import ts from 'typescript';
import { expect, it } from 'vitest';
import { repository } from '../support/project.js';
import { programOf } from '../support/typescript.js';

it('commands, components, helpers and the context have the types that types/ expects', { timeout: 120_000 }, () => {
  const files = ts.sys.readDirectory(path.join(import.meta.dirname, 'types'));
  const paths = {
    amphi: [path.join(repository, 'src/index.ts')],
    'amphi/testing': [path.join(repository, 'src/testing/index.ts')],
  };
  const program = programOf(files, undefined, { paths });
  const errors = files.flatMap((file) => ts.getPreEmitDiagnostics(program, program.getSourceFile(file)));
  expect(files.length).toBeGreaterThan(3);
  expect(ts.formatDiagnostics(errors, ts.createCompilerHost({}))).toBe('');
});
