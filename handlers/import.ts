import { HttpError, handler } from 'amphi';
import { z } from 'zod';
import { UserImport } from '../lib/user-import.ts';

const input = z.object({
  encoding: z.string().optional().describe('Such as windows-1250, when it cannot be detected'),
  delimiter: z.string().optional().describe('What separates the cells of a table'),
  headerLine: z.int().min(1).optional().describe('The line that has the column names'),
});

const output = z.object({ added: z.int(), duplicates: z.int(), summary: z.string() });

/** The records come from a named file or an upload, or else from the pipe or the request's body. */
export default handler({ describe: 'Add users from CSV, TSV, JSON or JSON Lines', input, output }, async (c) => {
  if (c.req.contentType === 'multipart/form-data') await c.receive();
  const records = (c.input.file.asFile(null) ?? c.stdin).records(c.data);
  const progress = c.progress({ label: 'Importing' });
  const job = new UserImport(c.users);

  try {
    for await (const record of records) {
      await job.take(record, records.line);
      progress.tick();
    }
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    job.stopAt(error);
  }
  return job.finish();
});
