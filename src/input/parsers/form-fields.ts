import { fault } from '../../core/errors.ts';
import type { Limits } from '../../core/limits.ts';
import { ownValue } from '../../core/own-value.ts';
import { reachesPrototype } from './keys.ts';

/** A map, or a list addressed by its indexes. */
type Group = Record<string, unknown>;

/** For the data of a multipart form, the texts of its parts that were declared to be JSON. */
export const JSON_PARTS = new WeakMap<object, Set<string>>();

/** Nests the fields of a query or form by their names: `a[b]`, `a[]`, `a[][b]`, `a[0]`, and `a` repeated. */
export class FormFields {
  readonly data: Record<string, unknown> = {};
  readonly #limits: Limits;
  #count = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  add(name: string, value: unknown): void {
    const { fieldLimit, depthLimit } = this.#limits;
    if (++this.#count > fieldLimit) throw tooManyFields(fieldLimit);
    const path = name[name.length - 1] === ']' ? fieldPath(name) : undefined;
    if (!path) {
      if (!reachesPrototype(name)) store(this.data, name, value, name);
    } else if (path.length > depthLimit) {
      throw fault('TOO_DEEP', `A field is nested more than ${depthLimit} levels deep (the depthLimit setting).`);
    } else if (!path.some((key, index) => reachesPrototype(key, path[index - 1]))) {
      this.#nest(path, value, name);
    }
  }

  /** Such a part stays text, unless a schema wants an object or a list in its place. */
  markAsJson(text: string): void {
    JSON_PARTS.set(this.data, (JSON_PARTS.get(this.data) ?? new Set<string>()).add(text));
  }

  #nest(path: string[], value: unknown, name: string): void {
    let group = this.data;
    let key = path[0];
    for (let depth = 1; depth < path.length; depth++) {
      const inner = groupFor(ownValue(group, key), path[depth], name);
      group[key] = inner;
      group = inner as Group;
      key = path[depth] || String(nextIndex(inner as unknown[], path.slice(depth + 1)));
    }
    store(group, key, value, name);
  }
}

/** The keys in `a[b][]`. A name whose brackets do not pair up in that way is an ordinary name. */
function fieldPath(name: string): string[] | undefined {
  const open = name.indexOf('[');
  if (open < 1) return undefined;
  const path = [name.slice(0, open), ...name.slice(open + 1, -1).split('][')];
  return path.some((key) => key.includes('[') || key.includes(']')) ? undefined : path;
}

function store(group: Group, key: string, value: unknown, name: string): void {
  const present = ownValue(group, key);
  if (present === undefined) group[key] = value;
  else if (Array.isArray(present)) present.push(value);
  else if (isMap(present)) throw clash(name);
  else group[key] = [present, value];
}

/**
 * Returns a container at this position that can hold `key`. Indexes that count up from 0 make an array, and any other
 * key makes an object.
 */
function groupFor(present: unknown, key: string, name: string): Group | unknown[] {
  if (present === undefined) return key === '' || key === '0' ? [] : {};
  if (Array.isArray(present)) {
    const isIndex = /^(0|[1-9]\d*)?$/.test(key) && Number(key) <= present.length;
    return isIndex ? present : Object.fromEntries(present.entries());
  }
  if (isMap(present) === (key === '')) throw clash(name);
  return isMap(present) ? present : [present];
}

/** `a[][b]` goes on filling the last item until that would overwrite something. */
function nextIndex(list: unknown[], rest: string[]): number {
  let place = list.at(-1);
  for (const [depth, key] of rest.entries()) {
    if (key === '' && depth > 0 && Array.isArray(place)) return list.length - 1;
    if (key === '' || !isMap(place)) break;
    place = ownValue(place, key);
    if (place === undefined) return list.length - 1;
  }
  return list.length;
}

function isMap(value: unknown): value is Group {
  return typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;
}

export function tooManyFields(limit: number): Error {
  return fault('TOO_MANY_FIELDS', `There are more than ${limit} fields (the fieldLimit setting).`);
}

function clash(name: string): Error {
  const field = JSON.stringify(name.slice(0, 80));
  const cause = 'one name is used both for a value and for a group of named fields';
  return fault('BAD_FORM', `The field ${field} clashes with an earlier one: ${cause}. Rename one of them.`);
}
