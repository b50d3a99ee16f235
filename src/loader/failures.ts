import { readFileSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Fault, fault, messageOf } from '../core/errors.ts';
import { lineOfError, lineOfImport } from './lines.ts';
import { hasJsx } from './strip.ts';

const NO_JSX = 'JSX is not supported. Use a view, or compile the file to JavaScript first.';
const NO_DECORATORS = 'Decorators are not supported. Call them as functions, or compile the file to JavaScript first.';
const STRING_OR_COMMENT = /(['"`]).*?\1|\/\/.*|\/\*.*?\*\//g;

/** The file that a MODULE_ASYNC or MODULE_CYCLE is about, which the loader may yet load another way. */
const subjects = new WeakMap<object, string>();

const errorCode = (error: unknown): unknown => (error as { code?: unknown } | undefined)?.code;
const subjectOf = (error: unknown, code: string) =>
  errorCode(error) === code ? subjects.get(error as Fault) : undefined;
const place = (file: string, line: number | undefined): string => (line ? `${file}:${line}` : file);

export const waitingFile = (error: unknown): string | undefined => subjectOf(error, 'MODULE_ASYNC');
export const cycleStart = (error: unknown): string | undefined => subjectOf(error, 'MODULE_CYCLE');
export const isFinal = (error: unknown): boolean => !subjects.has(error as Fault);

/** Whether an import failed only because there is nothing to run, as in a package of types. */
export const hasNoCode = (error: unknown): boolean =>
  /NOT_FOUND|NOT_EXPORTED|NOT_DEFINED|UNSUPPORTED_DIR|UNKNOWN_FILE/.test(String(errorCode(error)));

export const jsxFile = (): Error => new SyntaxError(NO_JSX);

/** The TypeScript file that Node could not load, if that is the cause of the error. */
export function unsupportedFile(error: unknown): string | undefined {
  const code = errorCode(error);
  if (code !== 'ERR_UNKNOWN_FILE_EXTENSION' && code !== 'ERR_UNSUPPORTED_NODE_MODULES_TYPE_STRIPPING') return undefined;
  const name = / for "?(?!files under)(.+\.m?ts)"?$/.exec(messageOf(error))?.[1];
  return name?.startsWith('file:') ? fileURLToPath(name) : name;
}

export function cycle(files: string[]): Fault {
  const message =
    `These files import each other: ${files.join(' -> ')}. ` +
    'Use `import type` where only types are needed, or move what they share into a file of its own.';
  return about(files[0], fault('MODULE_CYCLE', message));
}

export function unreadableFileError(file: string, cause: unknown, importer: string | undefined): Fault {
  const problem = errorCode(cause) === 'ENOENT' ? `${file} does not exist.` : messageOf(cause);
  const line = importer && lineOfImport(importer, file);
  const message = line ? `Cannot load ${place(importer, line)}: ${problem}` : `Cannot load a module: ${problem}`;
  return fault('MODULE_BROKEN', message, { cause });
}

/** Turns whatever loading `file` threw into a coded error that says where and why. */
export function toLoadError(file: string, cause: unknown): Fault {
  if (cause instanceof Fault) return cause;
  const parsing = parseErrorOfRuntime(cause);
  if (parsing) return fault('MODULE_BROKEN', `Cannot load ${parsing}`, { cause });
  if (errorCode(cause) === 'ERR_REQUIRE_ASYNC_MODULE') {
    const message =
      `Cannot load ${file}: it, or a file that it imports, uses top-level await, and modules load synchronously. ` +
      'Move the await into a function or a component.';
    return about(file, fault('MODULE_ASYNC', message, { cause }));
  }
  if (errorCode(cause) === 'ERR_REQUIRE_CYCLE_MODULE') {
    const message = `Cannot load ${file}: it imports a file that is still loading. Move what they share into a file of its own.`;
    return about(file, fault('MODULE_CYCLE', message, { cause }));
  }
  const missing = /^Cannot find (?:module|package) '(.+?)'(?: imported|$)/m.exec(messageOf(cause))?.[1];
  const imported = missing ?? /module '(.+?)' (?:does not provide|is a CommonJS)/.exec(messageOf(cause))?.[1];
  const line = imported ? lineOfImport(file, imported) : lineOfError(file, cause);
  const reported = messageOf(cause).replace(/^Error transforming source: | \(\d+:\d+\)$/g, '');
  const problem = missing && line ? notFoundMessage(missing) : (unsupportedSyntax(file, line, cause) ?? reported);
  const kind = cause instanceof Error && cause.name !== 'Error' ? `${cause.name}: ` : '';
  return fault('MODULE_BROKEN', `Cannot load ${place(file, line)}: ${kind}${problem}`, { cause });
}

/** The place and message of a syntax error that Bun or Deno found. It may be in any file that was imported. */
function parseErrorOfRuntime(error: unknown): string | undefined {
  const first = error instanceof AggregateError ? error.errors[0] : error;
  if (first?.name === 'BuildMessage' && first.position)
    return `${place(first.position.file, first.position.line)}: SyntaxError: ${first.message}`;
  const [, message, url, line] = /^(SyntaxError: .*)[\s\S]*\n\s+at (file:.*):(\d+):\d+$/.exec(messageOf(error)) ?? [];
  return url && process.versions.deno ? `${fileURLToPath(url)}:${line}: ${message}` : undefined;
}

function notFoundMessage(name: string): string {
  if (path.isAbsolute(name) || name.startsWith('.')) return `${name} does not exist.`;
  if (/^([@~$]\/|~|#)/.test(name))
    return `${name} is not a package, and no \`paths\` in tsconfig.json lead to a file for it.`;
  return `the package ${name} is not installed. Run: npm install ${name}`;
}

/** The parser only says that a token was unexpected. */
function unsupportedSyntax(file: string, line: number | undefined, cause: unknown): string | undefined {
  if (!(cause instanceof SyntaxError) || !line) return undefined;
  const source = readFileSync(file, 'utf8');
  const code = source.split('\n')[line - 1]?.replace(STRING_OR_COMMENT, '') ?? '';
  if (hasJsx(source)) return NO_JSX;
  return /(?<![\w$\\/])@[\w$(]/.test(code) ? NO_DECORATORS : undefined;
}

function about(file: string, error: Fault): Fault {
  subjects.set(error, file);
  return error;
}
