import { accessSync, constants, statSync } from 'node:fs';
import path from 'node:path';
import { InputFile } from '../records/file.ts';
import type { Field } from './field.ts';
import { INVALID, type Reader } from './readers.ts';

/**
 * An upload, or the file at a path. Only command-line text is treated as a path, because any other input is untrusted.
 */
export function fileReader(field: Field): Reader {
  if (field.origin !== 'argv') {
    return {
      name: 'file',
      expected: 'an uploaded file',
      convert: (value) => (value instanceof InputFile ? value : INVALID),
    };
  }
  const reader = {
    name: 'file',
    expected: 'the path of a file',
    convert(value: unknown): unknown {
      if (value instanceof InputFile) return value;
      if (typeof value !== 'string') return INVALID;
      if (!field.reading.wasTyped?.(value)) {
        reader.expected += ', typed on the command line';
        return INVALID;
      }
      try {
        accessSync(value, constants.R_OK);
        const stats = statSync(value);
        const facts = { name: path.basename(value), path: path.resolve(value), size: stats.size };
        if (!stats.isDirectory()) return new InputFile(facts, field.reading.readOptions);
        reader.expected += `, but ${value} is a folder`;
      } catch (error) {
        const exists = !/^ENO(ENT|TDIR)$/.test((error as NodeJS.ErrnoException).code ?? '');
        reader.expected += `, but ${value} ${exists ? 'cannot be read' : 'does not exist'}`;
      }
      return INVALID;
    },
  };
  return reader;
}
