import { setTimeout as sleep } from 'node:timers/promises';
import { Long } from 'bson';
import { Collection, copy, project, serverError } from './collection.js';

const FIRST_BATCH = 101;
const collections = new Map();
const cursors = new Map();
let lastCursor = 0;

function collectionAt(namespace) {
  if (!collections.has(namespace)) collections.set(namespace, new Collection(namespace));
  return collections.get(namespace);
}

function batch(name, ns, documents, size, id = ++lastCursor) {
  const rest = documents.slice(size);
  if (rest.length > 0) cursors.set(id, { ns, rest });
  else cursors.delete(id);
  return { cursor: { id: Long.fromNumber(rest.length > 0 ? id : 0), ns, [name]: documents.slice(0, size) } };
}

/** Runs a batch of writes. A refused one is reported by its index, and ends an ordered batch. */
function writeEach(statements, ordered, totals, write) {
  const writeErrors = [];
  for (const [index, statement] of statements.entries()) {
    try {
      write(statement, index);
    } catch (error) {
      if (!error.reply) throw error;
      writeErrors.push({ index, ...error.reply });
      if (ordered !== false) break;
    }
  }
  return writeErrors.length > 0 ? { ...totals, writeErrors } : totals;
}

const hello = () => ({
  helloOk: true,
  ismaster: true,
  isWritablePrimary: true,
  minWireVersion: 0,
  maxWireVersion: 21,
  maxBsonObjectSize: 16 * 1024 * 1024,
  maxMessageSizeBytes: 48_000_000,
  maxWriteBatchSize: 100_000,
  logicalSessionTimeoutMinutes: 30,
});

const serverCommands = {
  hello,
  ismaster: hello,
  ping: () => ({}),
  endSessions: () => ({}),
  sleep: ({ millis }) => sleep(millis, {}),
  saslStart() {
    throw serverError(18, 'Authentication failed.');
  },
  getMore({ getMore, batchSize = Number.POSITIVE_INFINITY }) {
    const cursor = cursors.get(Number(getMore));
    if (!cursor) throw serverError(43, `cursor id ${getMore} not found`);
    return batch('nextBatch', cursor.ns, cursor.rest, batchSize, Number(getMore));
  },
  killCursors: (command) => ({ cursorsKilled: command.cursors.filter((id) => cursors.delete(Number(id))) }),
  dropDatabase({ $db }) {
    for (const namespace of collections.keys()) if (namespace.startsWith(`${$db}.`)) collections.delete(namespace);
  },
};

const collectionCommands = {
  create: () => ({}),
  drop(collection) {
    collections.delete(collection.namespace);
  },
  createIndexes(collection, { indexes }) {
    for (const index of indexes) collection.createIndex(index);
  },
  listIndexes: ({ namespace, indexes }) => batch('firstBatch', namespace, indexes, FIRST_BATCH),
  find: (collection, query) =>
    batch('firstBatch', collection.namespace, collection.find(query), query.batchSize ?? FIRST_BATCH),
  aggregate: (collection, { pipeline, cursor }) =>
    batch('firstBatch', collection.namespace, collection.aggregate(pipeline), cursor.batchSize ?? FIRST_BATCH),
  count: (collection, { query, skip, limit }) => ({ n: collection.find({ filter: query, skip, limit }).length }),
  insert(collection, { documents, ordered }) {
    const totals = { n: 0 };
    return writeEach(documents, ordered, totals, (document) => {
      collection.insert(document);
      totals.n++;
    });
  },
  update(collection, { updates, ordered }) {
    const totals = { n: 0, nModified: 0, upserted: [] };
    return writeEach(updates, ordered, totals, ({ q: filter, u: change, multi, upsert }, index) => {
      const found = collection.find({ filter, limit: multi ? 0 : 1 });
      for (const document of found) totals.nModified += Number(collection.update(document, change));
      if (found.length === 0 && upsert) totals.upserted.push({ index, _id: collection.upsert(filter, change)._id });
      totals.n += found.length || Number(Boolean(upsert));
    });
  },
  delete(collection, { deletes, ordered }) {
    const totals = { n: 0 };
    return writeEach(deletes, ordered, totals, ({ q: filter, limit }) => {
      const found = collection.find({ filter, limit });
      for (const document of found) collection.remove(document);
      totals.n += found.length;
    });
  },
  findAndModify(collection, { query = {}, sort, update, remove, upsert, fields, new: wantsNew }) {
    let [document] = collection.find({ filter: query, sort, limit: 1 });
    const before = document && copy(document);
    if (document && remove) collection.remove(document);
    else if (document) collection.update(document, update);
    else if (upsert) document = collection.upsert(query, update);
    const value = wantsNew ? document : before;
    const lastErrorObject = { n: document ? 1 : 0, updatedExisting: Boolean(before) };
    return { value: value ? project(value, fields) : null, lastErrorObject };
  },
};

/** Answers one command. What the stand-in does not implement is refused, never ignored. */
export async function runCommand(command) {
  const [name] = Object.keys(command);
  try {
    if (/"(collation|partialFilterExpression|sparse|tailable)":/.test(JSON.stringify(command))) {
      throw serverError(115, 'The test server has no collations, partial or sparse indexes, or tailable cursors');
    }
    if (name in serverCommands) return { ...(await serverCommands[name](command)), ok: 1 };
    if (!(name in collectionCommands)) throw serverError(59, `no such command: '${name}'`);
    return { ...collectionCommands[name](collectionAt(`${command.$db}.${command[name]}`), command), ok: 1 };
  } catch (error) {
    return { ok: 0, ...(error.reply ?? { code: 2, errmsg: error.message }) };
  }
}
