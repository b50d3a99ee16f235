import { mkdirSync } from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { HttpError } from 'amphi';
import Database from 'libsql';

/** How long a query waits for another process to release its lock. */
const LOCK_TIMEOUT = 4000;

// libsql keeps a prepared statement active after it meets a lock, so locks are taken before any statement runs.
const BEGIN_READ = 'BEGIN; PRAGMA schema_version';
// With a write-ahead log, a writer never blocks readers.
const BEGIN_WRITE = 'PRAGMA journal_mode = WAL; BEGIN IMMEDIATE';

type Work<Result> = (database: Database.Database) => Result;

/** Opens a file that several processes may write at once. The first query runs the migrations that it has not had. */
export function openDatabase(file: string, migrations: string[]) {
  mkdirSync(path.dirname(file), { recursive: true });
  // SQLite's own wait for a lock would block every other request, so `run` does the waiting.
  const database = new Database(file, { timeout: 0 });
  let migrated = false;

  function version(): number {
    const schema = Number(database.prepare('PRAGMA user_version').pluck().all()[0]);
    if (schema <= migrations.length) return schema;
    throw new Error(`${file} was written by a later release (schema ${schema}). Upgrade the app to open it.`);
  }

  function migrate(): void {
    // Read again, now under the lock: another process may have been first.
    for (const step of migrations.slice(version())) database.exec(step);
    database.exec(`PRAGMA user_version = ${migrations.length}`);
  }

  function transaction<Result>(begin: string, work: Work<Result>): Result {
    try {
      database.exec(begin);
      const result = work(database);
      database.exec('COMMIT');
      return result;
    } finally {
      // On a full disk SQLite has rolled back already, and a second rollback would hide the cause.
      if (database.inTransaction) database.exec('ROLLBACK');
    }
  }

  async function run<Result>(begin: string, work: Work<Result>): Promise<Result> {
    const deadline = Date.now() + LOCK_TIMEOUT;
    for (;;) {
      try {
        if (!migrated && transaction(BEGIN_READ, version) < migrations.length) transaction(BEGIN_WRITE, migrate);
        migrated = true;
        return transaction(begin, work);
      } catch (error) {
        if (!codeOf(error).startsWith('SQLITE_BUSY') || Date.now() > deadline) throw explained(error);
      }
      await setTimeout(1 + Math.random() * 20);
    }
  }

  return {
    read: <Result>(work: Work<Result>) => run(BEGIN_READ, work),
    write: <Result>(work: Work<Result>) => run(BEGIN_WRITE, work),
    close(): void {
      try {
        // Moves the log into the file, so that a copy of the file alone is complete.
        database.exec('PRAGMA wal_checkpoint(TRUNCATE)');
      } catch {
        // The log is kept, and nothing in it is lost.
      }
      database.close();
    },
  };
}

const codeOf = (error: unknown): string => (error instanceof Database.SqliteError ? error.code : '');

function explained(cause: unknown): unknown {
  const code = codeOf(cause);
  const unavailable = (detail: string) => new HttpError(503, detail, { code: 'STORE_UNAVAILABLE', cause });
  if (code.startsWith('SQLITE_BUSY')) return unavailable('The database is locked by another process; try again');
  if (code === 'SQLITE_FULL') return unavailable('The disk is full');
  if (code.startsWith('SQLITE_IOERR')) return unavailable('The disk is full or failing');
  return cause;
}
