import { handler } from 'amphi';
import { z } from 'zod';
import { ImportReport } from '../lib/import-report.ts';
import { newUser } from '../lib/schemas.ts';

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

const aliases = { name: ['full name'], email: ['email address', 'e-mail 1 - value'] };

const errors = {
  400: 'A record cannot be read; those before it are stored',
  422: 'Some records are invalid; the others are stored',
  503: 'The store failed',
};

const describe = 'Add users from CSV, TSV, JSON or JSON Lines';

/** The records come from a named file or an upload, or else from the pipe or the request's body. */
export default handler({ describe, input, output, errors }, async (c) => {
  const isUpload = c.req.contentType === 'multipart/form-data';
  if (isUpload) await c.receive();
  const source = isUpload || c.params.file ? c.input.file.asFile() : c.stdin;
  const report = new ImportReport(c);
  const records = source.records({ ...c.data, schema: newUser, aliases, onInvalid: report.invalid, signal: c.signal });
  await records
    .forEachBatch(500, (users, lines) => report.stored(c.users.add(users), lines))
    .catch((error) => report.stopped(error, records.line))
    .finally(() => void c.emit('users:changed'));
  return report.result();
});
