import { type App, Mongo } from 'amphi';
import { MongoBulkWriteError } from 'mongodb';
import type { User } from '../lib/schemas.ts';
import { fold, literalsOf, type UserStore } from '../lib/user-store.ts';

type Stored = Omit<User, 'id'> & { _id: number; folded: string };

const DUPLICATE_KEY = 11000;

export default function mongoUsers(this: App): UserStore {
  const mongo = new Mongo<{ users: Stored; counters: { _id: string; last: number } }>(this.config.mongo);
  const { users, counters } = mongo;
  let indexed = false;

  /** Reserves so many ids, and gives the first. */
  async function reserveIds(count: number): Promise<number> {
    const before = await counters.findOneAndUpdate({ _id: 'users' }, { $inc: { last: count } }, { upsert: true });
    return (before?.last ?? 0) + 1;
  }

  return {
    async add(given) {
      if (!indexed) await users.createIndexes([{ key: { email: 1 }, unique: true }, { key: { folded: 1, _id: 1 } }]);
      indexed = true;
      const first = await reserveIds(given.length);
      const added = new Date().toISOString();
      const batch = given.map(({ name, email }, at) => ({ _id: first + at, name, email, added, folded: fold(name) }));
      const taken = await users.insertMany(batch, { ordered: false }).then((): number[] => [], duplicatesIn);
      return batch.map((stored, at) => (taken.includes(at) ? undefined : toUser(stored)));
    },
    get: (id) => users.findOne({ _id: id }).then((stored) => (stored ? toUser(stored) : undefined)),
    remove: async (id) => void (await users.deleteOne({ _id: id })),
    clear: async () => (await users.deleteMany({})).deletedCount,
    find: ({ pattern, from, max }) =>
      users
        .find({ folded: { $regex: expressionOf(pattern) } }, { sort: { folded: 1, _id: 1 }, skip: from, limit: max })
        .map(toUser)
        .toArray(),
    count: () => users.countDocuments(),
    all: () => users.find({}, { sort: { _id: 1 } }).map(toUser),
    close: () => mongo.close(),
  };
}

const toUser = ({ _id, name, email, added }: Stored): User => ({ id: _id, name, email, added });

/** The places in a batch whose email was taken. Any other failure is thrown on. */
function duplicatesIn(error: unknown): number[] {
  const failures = error instanceof MongoBulkWriteError ? [error.writeErrors].flat() : [];
  if (failures.length === 0 || failures.some(({ code }) => code !== DUPLICATE_KEY)) throw error;
  return failures.map(({ index }) => index);
}

/** Every literal is escaped. The lookaheads keep the first place where one is found, so many stars cannot backtrack. */
function expressionOf(pattern: string): string {
  const [first, ...others] = literalsOf(pattern).map((literal) => literal.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const last = others.pop();
  return `^${first}${others.map((literal, at) => `(?=(.*?${literal}))\\${at + 1}`).join('')}.*${last}$`;
}
