import { readFileSync } from 'node:fs';
import { DEFAULT_LIMITS } from '../../core/limits.ts';
import { decodeText } from '../text/text.ts';

// util.parseEnv is not used, because it handles spaces, comments and lines without "=" differently between Node
// versions.
const NAME = /[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*=/;
const QUOTED = /[ \t]*(?:"((?:\\"|[^"])*)"|'([^']*)'|`([^`]*)`)[ \t]*(?:#.*)?(?=\n|$)/;
const ENTRY = new RegExp(`(?:${NAME.source}(?:${QUOTED.source}|([^\\n]*))|([^\\n]*))\\n?`, 'g');
const ESCAPES: Record<string, string> = { '\\n': '\n', '\\"': '"' };

/** Sets the variables in a `.env` file that the environment does not have already. */
export function loadEnvFile(path: string): void {
  const warn = (message: string) => process.stderr.write(`${path}: ${message}\n`);
  const text = decodeText(readFileSync(path), { limits: DEFAULT_LIMITS, warn }).replace(/\r\n?/g, '\n');
  const values = new Map<string, string>();
  let line = 1;
  for (const [entry, name, double, single, backtick, bare, other] of text.matchAll(ENTRY)) {
    if (name) {
      const quoted = double?.replace(/\\[n"]/g, (escaped) => ESCAPES[escaped]) ?? single ?? backtick;
      values.set(name, quoted ?? bare.replace(/[ \t]#.*/, '').trim());
    } else if (!/^\s*(#|$)/.test(other)) warn(`line ${line} is not NAME=value, and was skipped.`);
    line += entry.split('\n').length - 1;
  }
  for (const [name, value] of values) process.env[name] ??= value;
}
