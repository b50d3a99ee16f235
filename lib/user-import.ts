import { type Context, HttpError, type InputError, type InputRecord, type Items } from 'amphi';
import { type NewUser, newUser } from './schemas.ts';

const BATCH = 500;
/** The account names this many lines of each kind, and counts the rest. */
const LISTED = 20;

const NAME = /^(full[\s_-]?)?name$/i;
const EMAIL = /^e[\s_-]?mail([\s_-]?address)?$/i;

/** Stores the good records in batches, and keeps the account of those that it leaves out. */
export class UserImport {
  readonly #c: Context;
  readonly #batch: { user: NewUser; line: number }[] = [];
  readonly #errors: InputError[] = [];
  readonly #duplicateLines: number[] = [];
  #added = 0;
  #duplicates = 0;
  #invalid = 0;

  constructor(c: Context) {
    this.#c = c;
  }

  /** Gives the account or, if a record was bad or the import was cut short, throws it. */
  async run(records: Items<InputRecord>) {
    const progress = this.#c.progress({ label: 'Importing' });
    let stop: HttpError | undefined;
    for await (const record of this.#untilStopped(records)) {
      if (record instanceof HttpError) stop = record;
      else this.#take(record, records.line);
      if (this.#batch.length === BATCH) await this.#store();
      progress.tick();
    }
    await this.#store();
    if (stop) throw this.#failure(stop.status, `Stopped, and stored nothing further. ${stop.message}`);
    if (this.#invalid > 0) throw this.#failure(422);
    const summary = this.#added + this.#duplicates === 0 ? 'Found no records.' : this.#summary();
    return { added: this.#added, duplicates: this.#duplicates, summary };
  }

  /** The records and then, if they did not reach their end, the reason. */
  async *#untilStopped(records: Items<InputRecord>) {
    try {
      for await (const record of records) {
        if (this.#c.signal.aborted) throw new HttpError(503, `Interrupted at line ${records.line}.`);
        yield record;
      }
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      yield error;
    }
  }

  #take(record: InputRecord, line: number): void {
    const { data: user, error } = newUser.safeParse({ name: cell(record, NAME), email: cell(record, EMAIL) });
    if (user) this.#batch.push({ user, line });
    else if (++this.#invalid <= LISTED) {
      const reasons = error.issues.map(({ path, message }) => `${path.join('.')} ${message}`).join('; ');
      this.#errors.push({ key: `line ${line}`, validator: 'user', message: `line ${line}: ${reasons}` });
    }
  }

  async #store(): Promise<void> {
    const batch = this.#batch.splice(0);
    if (batch.length === 0) return;
    const stored = await this.#c.users.add(batch.map(({ user }) => user)).catch((error) => {
      this.#c.log.error(error.message);
      throw this.#failure(503, `The store failed: the records from line ${batch[0].line} on may be missing.`);
    });
    for (const [at, { line }] of batch.entries()) {
      if (stored[at]) this.#added++;
      else if (++this.#duplicates <= LISTED) this.#duplicateLines.push(line);
    }
  }

  #failure(status: number, ...reasons: string[]): HttpError {
    const detail = [...this.#errors.map(({ message }) => `${message}.`), this.#summary(), ...reasons].join(' ');
    return new HttpError(status, detail, { code: 'IMPORT_INCOMPLETE', errors: this.#errors });
  }

  #summary(): string {
    const lines = [...this.#duplicateLines, ...(this.#duplicates > LISTED ? ['…'] : [])];
    const where = `${plural(lines.length, 'line')} ${lines.join(', ')}`;
    return [
      `Stored ${counted(this.#added, 'user')}.`,
      this.#duplicates > 0 && `Left out ${counted(this.#duplicates, 'record')} whose email is taken (${where}).`,
      this.#invalid > 0 && `Left out ${counted(this.#invalid, 'invalid record')}.`,
    ]
      .filter(Boolean)
      .join(' ');
  }
}

/** The value under a heading, however that is spelt. Two such headings that disagree give a list, which is refused. */
function cell(record: InputRecord, heading: RegExp): unknown {
  const values = new Set(Object.keys(record).flatMap((key) => (heading.test(key.trim()) ? [record[key]] : [])));
  return values.size > 1 ? [...values] : [...values][0];
}

const plural = (count: number, noun: string): string => (count === 1 ? noun : `${noun}s`);
const counted = (count: number, noun: string): string => `${count} ${plural(count, noun)}`;
