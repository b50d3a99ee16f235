import { BSONRegExp, deserialize, EJSON, ObjectId, serialize } from 'bson';
import { aggregate, find, update } from 'mingo';

export function serverError(code, message, details) {
  return Object.assign(new Error(message), { reply: { code, errmsg: message, ...details } });
}

/** The documents and indexes of one collection. mingo evaluates the queries, updates and pipelines. */
export class Collection {
  documents = new Set();
  indexes = [];
  /** For each unique index, the keys that are taken. */
  #taken = new Map();

  constructor(namespace) {
    this.namespace = namespace;
    this.createIndex({ name: '_id_', key: { _id: 1 }, unique: true });
  }

  createIndex(index) {
    if (this.indexes.some(({ name }) => name === index.name)) return;
    if (index.unique) {
      const keys = new Set();
      for (const document of this.documents) {
        if (keys.has(keyOf(index, document))) throw this.#duplicate(index, document);
        keys.add(keyOf(index, document));
      }
      this.#taken.set(index, keys);
    }
    this.indexes.push(index);
  }

  find({ filter = {}, sort, skip, limit, projection }) {
    const found = find([...this.documents], forMingo(filter));
    if (sort && Object.keys(sort).length > 0) found.sort(sort);
    if (skip) found.skip(skip);
    if (limit) found.limit(Math.abs(limit));
    return found.all().map((document) => project(document, projection));
  }

  aggregate(pipeline) {
    return aggregate([...this.documents].map(copy), forMingo(pipeline));
  }

  insert(fields) {
    const document = { _id: new ObjectId(), ...fields };
    this.#claim(document);
    this.documents.add(document);
    return document;
  }

  /** Applies update operators or a replacement, and tells whether that changed anything. */
  update(document, change) {
    const changed = applyChange(document, change);
    const differs = !serialize(changed).equals(serialize(document));
    this.#release(document);
    try {
      this.#claim(changed);
    } catch (error) {
      this.#claim(document);
      throw error;
    }
    for (const key of Object.keys(document)) delete document[key];
    Object.assign(document, changed);
    return differs;
  }

  upsert(filter, { $setOnInsert, ...change }) {
    const equalities = Object.entries(filter).filter(([key, value]) => !key.startsWith('$') && !hasOperators(value));
    const seed = { _id: new ObjectId(), ...Object.fromEntries(equalities), ...$setOnInsert };
    return this.insert(Object.keys(change).length > 0 ? applyChange(seed, change) : seed);
  }

  remove(document) {
    this.#release(document);
    this.documents.delete(document);
  }

  #claim(document) {
    for (const [index, keys] of this.#taken)
      if (keys.has(keyOf(index, document))) throw this.#duplicate(index, document);
    for (const [index, keys] of this.#taken) keys.add(keyOf(index, document));
  }

  #release(document) {
    for (const [index, keys] of this.#taken) keys.delete(keyOf(index, document));
  }

  #duplicate(index, document) {
    const key = keyOf(index, document);
    const message = `E11000 duplicate key error collection: ${this.namespace} index: ${index.name} dup key: ${key}`;
    return serverError(11000, message, { keyPattern: index.key, keyValue: EJSON.parse(key) });
  }
}

export function copy(document) {
  return deserialize(serialize(document));
}

export function project(document, projection) {
  return projection ? find([document], {}, projection).next() : document;
}

function keyOf(index, document) {
  const valueAt = (path) => path.split('.').reduce((value, key) => value?.[key], document) ?? null;
  return EJSON.stringify(Object.fromEntries(Object.keys(index.key).map((path) => [path, valueAt(path)])));
}

function hasOperators(value) {
  return value?.constructor === Object && Object.keys(value).some((key) => key.startsWith('$'));
}

function applyChange(document, change) {
  if (!hasOperators(change)) return { _id: document._id, ...change };
  const { $setOnInsert, ...operators } = change;
  const changed = copy(document);
  for (const [operator, fields] of Object.entries(operators)) update(changed, { [operator]: fields });
  return changed;
}

/** MongoDB matches by code point, which JavaScript does only with the `u` flag; that flag refuses some escapes. */
function forMingo(value) {
  if (value instanceof BSONRegExp) return regularExpression(value.pattern, value.options);
  if (Array.isArray(value)) return value.map(forMingo);
  if (value?.constructor !== Object) return value;
  const { $options = '', ...rest } = value;
  if (typeof rest.$regex === 'string') rest.$regex = new BSONRegExp(rest.$regex, $options);
  return Object.fromEntries(Object.entries(rest).map(([key, each]) => [key, forMingo(each)]));
}

function regularExpression(pattern, options) {
  const flags = options.replace(/[^ims]/g, '');
  try {
    return new RegExp(pattern, `${flags}u`);
  } catch {
    return new RegExp(pattern, flags);
  }
}
