import { lazy } from '../../core/lazy.ts';
import type { InputFile } from '../records/file.ts';
import { Field, type Origin, type ReadContext } from './field.ts';
import { constantsOf, type JsonSchema, NATIVE } from './json-schema.ts';
import { INVALID, READERS, type Reader } from './readers.ts';

const files = lazy<typeof import('./file-reader.ts')>('./file-reader.ts');

const BIGINT: Reader = {
  ...READERS.asInt,
  convert(value) {
    if (typeof value === 'bigint') return value;
    const isWhole = typeof value === 'string' ? /^[+-]?\d{1,1000}$/.test(value) : Number.isSafeInteger(value);
    return isWhole ? BigInt(value as string) : INVALID;
  },
};

const BY_TYPE: Record<string, Reader | undefined> = {
  integer: READERS.asInt,
  number: READERS.asNum,
  boolean: READERS.asBool,
  date: READERS.asDate,
  bigint: BIGINT,
};

/** The reader that makes a value of this plain schema from text. */
export function readerOf(member: JsonSchema): Reader | undefined {
  return BY_TYPE[member[NATIVE] ?? String(member.type)];
}

/** An empty string is a valid string, but not a valid email, URL or date. Forms send it for a blank field. */
export function textTest(members: JsonSchema[]): (text: string, origin: Origin) => boolean {
  const texts = members.filter((member) => member.type === 'string' && !member[NATIVE]);
  const free = texts.filter((member) => !constantsOf(member));
  const listed = new Set(texts.flatMap((member) => constantsOf(member) ?? []));
  if (free.some(({ format }) => !format)) return () => true;
  if (free.length > 0) return (text, origin) => text !== '' || origin !== 'text' || listed.has(text);
  return listed.size > 0 ? (text) => listed.has(text) : () => false;
}

/** Schemas expect a web File. Outside a call, paths are not read. */
export function webFileReader(reading: ReadContext | undefined, origin: Origin): Reader {
  const reader = files().fileReader(new Field(reading as ReadContext, undefined, reading ? origin : 'json', ''));
  const { convert } = reader;
  return Object.assign(reader, {
    convert(value: unknown): unknown {
      if (value instanceof Blob) return value;
      const file = convert(value) as InputFile | typeof INVALID;
      return file === INVALID ? file : new File([file.content], file.name, { type: file.type });
    },
  });
}
