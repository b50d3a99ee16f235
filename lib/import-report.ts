import { type Context, HttpError, type InputError, type Progress } from 'amphi';

/** The report names this many lines of each kind, and counts the rest. */
const LISTED = 20;

/** Counts what an import stored and left out, and puts that in words. */
export class ImportReport {
  readonly #c: Context;
  readonly #progress: Progress;
  readonly #errors: InputError[] = [];
  readonly #duplicateLines: number[] = [];
  #added = 0;
  #duplicates = 0;
  #invalid = 0;

  constructor(c: Context) {
    this.#c = c;
    this.#progress = c.progress({ label: 'Importing' });
  }

  /** A record with wrong fields is left out. One that cannot be read at all stops the import. */
  readonly invalid = (error: HttpError, line: number): void => {
    if (!error.errors) throw error;
    if (++this.#invalid > LISTED) return;
    const reasons = error.errors.map(({ key, message }) => `${key} ${message}`).join('; ');
    this.#errors.push({ key: `line ${line}`, validator: 'user', message: `line ${line}: ${reasons}` });
  };

  async stored(adding: Promise<unknown[]>, lines: number[]): Promise<void> {
    const users = await adding.catch((error) => {
      if (!(error instanceof HttpError)) this.#c.log.error(error.message);
      const cause = error instanceof HttpError ? [`${error.message}.`] : [];
      throw this.#failure(503, `The store failed: the records from line ${lines[0]} on may be missing.`, ...cause);
    });
    for (const [at, line] of lines.entries()) {
      if (users[at]) this.#added++;
      else if (++this.#duplicates <= LISTED) this.#duplicateLines.push(line);
    }
    this.#progress.tick(lines.length);
  }

  stopped(error: unknown, line: number): never {
    const stop = error === this.#c.signal.reason ? new HttpError(503, `Interrupted at line ${line}.`) : error;
    if (!(stop instanceof HttpError) || stop.code === 'IMPORT_INCOMPLETE') throw stop;
    throw this.#failure(stop.status, `Stopped, and stored nothing further. ${stop.message}`);
  }

  result() {
    if (this.#invalid > 0) throw this.#failure(422);
    const summary = this.#added + this.#duplicates === 0 ? 'Found no records.' : this.#summary();
    return { added: this.#added, duplicates: this.#duplicates, summary };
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

const plural = (count: number, noun: string): string => (count === 1 ? noun : `${noun}s`);
const counted = (count: number, noun: string): string => `${count} ${plural(count, noun)}`;
