import type { StandardSchemaV1 } from '@standard-schema/spec';
import { type Conversion, keyPattern } from './conversion.ts';
import { failure, type ValidationFailure } from './failure.ts';
import { hasOwnKey } from './field.ts';
import { descriptionOf } from './json-schema.ts';
import { NOTES } from './library-options.ts';

/** With the members that zod, valibot and ArkType add. */
type Issue = StandardSchemaV1.Issue & {
  code?: string;
  received?: unknown;
  format?: string;
  expected?: unknown;
};

const MAX_ERRORS = 100;
/** Keys come from the input and a message may list many of them, so both are truncated. */
const MAX_KEY_LENGTH = 200;
const MAX_MESSAGE_LENGTH = 1000;

interface Found {
  key: string;
  validator: string;
  input: unknown;
  /** What follows the key, or else the schema's message. */
  text: string;
  /** Who wrote the schema's message. */
  author?: 'app' | 'library';
}

/**
 * The first validation failures of a value. `label` names a key in messages. `isPart` means that validation stopped
 * early.
 */
export function failuresOf(
  schema: StandardSchemaV1,
  issues: readonly Issue[],
  value: unknown,
  { failures }: Conversion,
  { base = '', label = (key: string): string => key, isPart = false },
): ValidationFailure[] {
  const found = issues.slice(0, MAX_ERRORS + 1).map((issue): Found => {
    const steps = issuePath(issue).map(String);
    const key = steps.join('.');
    const conversionFailure = failures?.get(key);
    const input = conversionFailure
      ? conversionFailure.input
      : steps.reduce((parent, step) => (hasOwnKey(parent, step) ? parent[step] : undefined), value);
    const isNamed = key !== '' || base !== '';
    const isAbsent = input === undefined && isNamed && issue.code !== 'custom';
    const validator = conversionFailure?.reader.name ?? (isAbsent ? 'required' : 'schema');
    // "Expected number, received string" is confusing for a client that can only send strings.
    if (isNamed && isWrongType(issue) && (conversionFailure || isAbsent))
      return {
        key,
        validator,
        input,
        text: conversionFailure ? `must be ${conversionFailure.reader.expected}` : 'is required',
      };
    const author = isLibrarys(issue, schema) ? 'library' : 'app';
    return { key, validator: isAbsent ? 'required' : 'schema', input, text: withoutValue(issue, input), author };
  });
  const keys = new Set(found.map(({ key }) => key));
  for (const [key, { reader, input, acceptedBySchema }] of failures ?? [])
    if (acceptedBySchema && !keys.has(key))
      found.push({ key, validator: reader.name, input, text: `must be ${reader.expected}` });

  const shown = found.slice(0, MAX_ERRORS);
  return shown.map(({ key: own, validator, input, text, author }, index) => {
    const key = truncate([base, own].filter(Boolean).join('.'), MAX_KEY_LENGTH);
    const written = truncate(text, MAX_MESSAGE_LENGTH);
    const named = author ? `${key && `${label(key)}: `}${written}` : `${label(key) || 'The value'} ${text}`;
    const hasMore = index === shown.length - 1 && (isPart || found.length > shown.length);
    const detail = hasMore ? `${named}; and there are more errors` : named;
    return failure(key, validator, author === 'app' ? written : named, input, detail);
  });
}

/** The converters whose values were left to the schema's own conversion, and came out of it with the wrong type or format. */
export function unconverted(issues: readonly Issue[], { leftAsSent }: Conversion): object[] {
  const wrong = issues.filter(
    ({ code = '', received }) => /^invalid_(type|value|union|format)$/.test(code) && !received,
  );
  const patterns = [...new Set(wrong.map((issue) => keyPattern(issuePath(issue))))].slice(0, MAX_ERRORS);
  return [...(leftAsSent ?? [])].flatMap(([left, converter]) =>
    patterns.some((pattern) => pattern.startsWith(left) || left.startsWith(pattern)) ? [converter] : [],
  );
}

function issuePath({ path = [] }: Issue): PropertyKey[] {
  return Array.from(path, (step) => (typeof step === 'object' ? step.key : step));
}

/** Whether the message is the library's own for a wrong type, and not one that the app wrote. */
function isWrongType({ message, code = '' }: Issue): boolean {
  if (/^(required|domain|unit|proto)$/.test(code)) return /\bmust be /.test(message);
  return /^(Invalid (input|type|option|key): |(Invalid input|Required)$)/.test(message);
}

/** The wording of zod and valibot, which an app is unlikely to use for a message of its own. */
const LIBRARY_WORDING =
  /^(Too (small|big): expected |Invalid [\w -]+(: (must |[Ee]xpected |Received )|\. Expected )|Unrecognized keys?: "|Invalid (input|(key|value) in \w+)$)/;

/** A message that the app wrote is given as written, and a library's gets the key in front. If unsure, assume the app's. */
function isLibrarys({ message, format, expected }: Issue, schema: StandardSchemaV1): boolean {
  if (schema['~standard'].vendor === 'arktype') return message.startsWith(`must be ${expected}`);
  if (LIBRARY_WORDING.test(message)) return true;
  // An app may well write "Invalid email address" too.
  const { json } = descriptionOf(schema, 'input');
  return !!json && !!format && message.startsWith('Invalid ') && !json[NOTES]?.ownMessages?.has(format);
}

/** Some libraries quote the value, which may be a password. */
function withoutValue({ message }: Issue, input: unknown): string {
  if (typeof input === 'number') return message.replace(new RegExp(`(?<=eceived )${input}$`), 'another value');
  return typeof input === 'string' && input ? message.replaceAll(`"${input}"`, 'another value') : message;
}

function truncate(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}
