import { handler } from 'amphi';
import { z } from 'zod';
import { UserImport } from '../lib/user-import.ts';

const input = z.object({
  encoding: z.string().optional().describe('Such as windows-1250, when it cannot be detected'),
  delimiter: z.string().optional().describe('What separates the cells of a table'),
  headerLine: z.int().min(1).optional().describe('The line that has the column names'),
  columns: z
    .string()
    .transform((names) => names.split(','))
    .optional()
    .describe('Such as name,email, for a table with no header'),
});

const output = z.object({ added: z.int(), duplicates: z.int(), summary: z.string() });

/** The records come from a named file or an upload, or else from the pipe or the request's body. */
export default handler({ describe: 'Add users from CSV, TSV, JSON or JSON Lines', input, output }, async (c) => {
  const isUpload = c.req.contentType === 'multipart/form-data';
  if (isUpload) await c.receive();
  const source = isUpload || c.params.file ? c.input.file.asFile() : c.stdin;
  return new UserImport(c).run(source.records(c.data));
});
