import { mkdirSync } from 'node:fs';
import path from 'node:path';
import Database from 'libsql';

/** Opens a file that several processes may write at once, and runs the migrations that it has not had. */
export function openDatabase(file: string, migrations: string[]): Database.Database {
  mkdirSync(path.dirname(file), { recursive: true });
  // A writer waits this long for its turn.
  const database = new Database(file, { timeout: 10_000 });
  const version = () => Number(database.prepare('PRAGMA user_version').pluck().all()[0]);

  function migrate(): void {
    // Read again, now under the lock: another process may have been first.
    const current = version();
    if (current > migrations.length) {
      throw new Error(`${file} was written by a later release (schema ${current}). Upgrade the app to open it.`);
    }
    for (const step of migrations.slice(current)) database.exec(step);
    database.exec(`PRAGMA user_version = ${migrations.length}`);
  }

  if (version() !== migrations.length) database.transaction(migrate).immediate();
  return database;
}
