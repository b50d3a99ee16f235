import { HttpError, type InputError, type InputRecord } from 'amphi';
import { type NewUser, newUser } from './schemas.ts';
import type { UserStore } from './user-store.ts';

const BATCH = 500;
/** The account names this many lines of each kind, and counts the rest. */
const LISTED = 20;

/** Stores the good records in batches, and keeps the account of those that it leaves out. */
export class UserImport {
  readonly #store: UserStore;
  #batch: { user: NewUser; line: number }[] = [];
  #added = 0;
  #duplicates = 0;
  #rejected = 0;
  readonly #duplicateLines: number[] = [];
  readonly #errors: InputError[] = [];
  #stop: HttpError | undefined;

  constructor(store: UserStore) {
    this.#store = store;
  }

  async take(record: InputRecord, line: number): Promise<void> {
    const { data: user, error } = newUser.safeParse({ name: cell(record, NAME), email: cell(record, EMAIL) });
    if (user) this.#batch.push({ user, line });
    else if (++this.#rejected <= LISTED) {
      const reasons = error.issues.map(({ path, message }) => `${path.join('.')} ${message}`).join('; ');
      this.#errors.push({ key: `line ${line}`, validator: 'user', message: `line ${line}: ${reasons}` });
    }
    if (this.#batch.length === BATCH) await this.#flush();
  }

  /** The input cannot be read any further. */
  stopAt(error: HttpError): void {
    this.#stop = error;
    this.#errors.push({ key: 'input', validator: 'records', message: error.message });
  }

  /** Stores the last batch. Gives the account or, if anything was wrong with the input, throws it. */
  async finish() {
    await this.#flush();
    const summary = this.#summary();
    if (this.#errors.length === 0) return { added: this.#added, duplicates: this.#duplicates, summary };
    const detail = [...this.#errors.map(({ message }) => message), summary].join('\n');
    throw new HttpError(this.#stop?.status ?? 422, detail, { code: 'IMPORT_INCOMPLETE', errors: this.#errors });
  }

  async #flush(): Promise<void> {
    const batch = this.#batch.splice(0);
    if (batch.length === 0) return;
    const stored = await this.#store.add(batch.map(({ user }) => user)).catch((cause) => {
      cause.message += `\n${this.#summary()} The records from line ${batch[0].line} on may not have been stored.`;
      throw cause;
    });
    for (const [at, { line }] of batch.entries()) {
      if (stored[at]) this.#added++;
      else if (++this.#duplicates <= LISTED) this.#duplicateLines.push(line);
    }
  }

  #summary(): string {
    const lines = `line ${this.#duplicateLines.join(', ')}${this.#duplicates > LISTED ? ', …' : ''}`;
    return [
      `Stored ${counted(this.#added, 'user')}.`,
      this.#duplicates > 0 && `Left out ${counted(this.#duplicates, 'record')} whose email is taken (${lines}).`,
      this.#rejected > 0 && `Left out ${counted(this.#rejected, 'invalid record')}.`,
      this.#stop && 'Nothing from the unreadable part on was stored.',
    ]
      .filter(Boolean)
      .join(' ');
  }
}

const NAME = /^\s*(full[\s_-]?)?name\s*$/i;
const EMAIL = /^\s*e[\s_-]?mail([\s_-]?address)?\s*$/i;

/** The value under a heading, however that is spelt. Two headings that disagree give a list, which is refused. */
function cell(record: InputRecord, heading: RegExp): unknown {
  const values = new Set(Object.keys(record).flatMap((key) => (heading.test(key) ? [record[key]] : [])));
  return values.size > 1 ? [...values] : [...values][0];
}

const counted = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;
