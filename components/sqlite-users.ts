import path from 'node:path';
import type { App } from 'amphi';
import { user } from '../lib/schemas.ts';
import { openDatabase } from '../lib/sqlite.ts';
import { fold, literalsOf, type UserStore } from '../lib/user-store.ts';

/** A release that changes the tables adds a step here, and never edits one. */
const MIGRATIONS = [
  `CREATE TABLE users (
     id INTEGER PRIMARY KEY AUTOINCREMENT,
     name TEXT NOT NULL,
     email TEXT NOT NULL UNIQUE,
     added TEXT NOT NULL,
     folded TEXT NOT NULL
   );
   CREATE INDEX users_by_name ON users (folded, id);`,
];

const INSERT = `INSERT INTO users (name, email, added, folded) VALUES (?, ?, ?, ?) ON CONFLICT (email) DO NOTHING`;
const FIND = `SELECT * FROM users WHERE folded GLOB ? ORDER BY folded, id LIMIT ? OFFSET ?`;

export default function sqliteUsers(this: App): UserStore {
  const { read, write, close } = openDatabase(path.resolve(this.config.root, this.config.data, 'users.db'), MIGRATIONS);
  const select = (sql: string, ...values: unknown[]) =>
    read((database) => user.array().parse(database.prepare(sql).all(values)));

  return {
    add: (users) =>
      write((database) => {
        const added = new Date().toISOString();
        const insert = database.prepare(INSERT);
        return users.map(({ name, email }) => {
          const { changes, lastInsertRowid } = insert.run(name, email, added, fold(name));
          return changes ? { id: Number(lastInsertRowid), name, email, added } : undefined;
        });
      }),
    get: async (id) => (await select('SELECT * FROM users WHERE id = ?', id)).at(0),
    remove: (id) => write((database) => void database.prepare('DELETE FROM users WHERE id = ?').run(id)),
    clear: () => write((database) => database.prepare('DELETE FROM users').run().changes),
    find: ({ pattern, from, max }) => select(FIND, globOf(pattern), max, from),
    count: () => read((database) => Number(database.prepare('SELECT count(*) FROM users').pluck().all()[0])),
    async *all() {
      const after = (id: number) => select('SELECT * FROM users WHERE id > ? ORDER BY id LIMIT 1000', id);
      for (let page = await after(0); page.length > 0; page = await after(page[page.length - 1].id)) yield* page;
    },
    close,
  };
}

function globOf(pattern: string): string {
  return literalsOf(pattern)
    .map((literal) => literal.replace(/[*?[]/g, '[$&]'))
    .join('*');
}
