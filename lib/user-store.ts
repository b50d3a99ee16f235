import type { NewUser, Search, User } from './schemas.ts';

/** Where users are kept. components/ has one for SQLite and one for MongoDB. */
export interface UserStore {
  /** Gives each user as stored, or undefined in the place of one whose email is taken. */
  add(users: NewUser[]): Promise<(User | undefined)[]>;
  get(id: number): Promise<User | undefined>;
  remove(id: number): Promise<void>;
  /** Removes every user, and gives how many there were. Their ids are not used again. */
  clear(): Promise<number>;
  /** In order of name. */
  find(search: Search): Promise<User[]>;
  count(): Promise<number>;
  /** In order of id, without holding them all in memory. */
  all(): AsyncIterable<User>;
  close(): unknown;
}

/** A name as it is sorted and searched: without case or accents, and the same in every store. */
export function fold(name: string): string {
  return name
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .toLowerCase()
    .replaceAll('ς', 'σ');
}

/** The plain text between a pattern's stars. A pattern with no star may match anywhere in a name. */
export function literalsOf(pattern: string): string[] {
  return (pattern.includes('*') ? pattern : `*${pattern}*`).split('*').map(fold);
}
