import { randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import type { Config } from 'amphi';

/** SESSION_SECRET, or else a random one that is kept in the data folder, so that workers and restarts share it. */
export function sessionSecret(config: Config): string {
  if (config.sessionSecret) return config.sessionSecret;
  const file = path.resolve(config.root, config.data, 'session-secret');
  if (!existsSync(file)) create(file);
  return readFileSync(file, 'utf8');
}

/** A link appears whole or not at all, so of two processes that start together one wins and both read the same. */
function create(file: string): void {
  const draft = `${file}.${process.pid}`;
  mkdirSync(path.dirname(file), { recursive: true });
  writeFileSync(draft, randomUUID(), { mode: 0o600 });
  try {
    linkSync(draft, file);
  } catch (error) {
    if (!existsSync(file)) throw error;
  } finally {
    rmSync(draft);
  }
}
