// The build makes this file the package's entry, ahead of everything else. See scripts/plugins.js.
import { readFileSync } from 'node:fs';
import { Script } from 'node:vm';
import { hashOf, readEntry, splitHead, withHead, writeEntry } from './cache.ts';

/**
 * V8 compiles a function on first call, so each new command line may add bytecode. This many command lines are
 * remembered.
 */
const MAX_COMMAND_LINES = 16;

/**
 * After that many, the minimum time between saves, so that a program whose arguments always differ rarely pays for a
 * write.
 */
const MIN_SAVE_INTERVAL = 60_000;

/** A long-running process saves after this long, before V8 discards the bytecode that was used only at startup. */
const SAVE_AFTER = 1000;

/**
 * Runs the start-up bundle, a function of `import.meta`, from the bytecode that earlier runs left. Node 20 keeps none
 * for an ES module. V8 checks only the length of the source, so `build` has to tell one bundle from another.
 */
export function runBundle(meta: ImportMeta, name: string, build: string): unknown {
  const filename = meta.url.slice(0, meta.url.lastIndexOf('/') + 1) + name;
  const key = `${filename} ${process.version} ${process.arch}`;
  const origin = `${key} ${build}`;
  const isOn = !process.env.NODE_DISABLE_COMPILE_CACHE;

  // The bytecode is preceded by the time it was saved, and hashes of the command lines that it covers.
  const entry = isOn ? readEntry(key, origin) : undefined;
  const [head, cachedData] = entry ? splitHead(entry) : [];
  const source = readFileSync(`${meta.dirname}/${name}`, 'utf8');
  const script = new Script(source, { filename, cachedData });
  const [savedAt, ...cachedLines] = head && !script.cachedDataRejected ? head.split(' ') : [];

  const commandLine = `${hashOf(process.argv.join(' '))}`;
  if (
    isOn &&
    !cachedLines.includes(commandLine) &&
    (cachedLines.length < MAX_COMMAND_LINES || Date.now() - Number(savedAt) > MIN_SAVE_INTERVAL)
  ) {
    const save = (): void => {
      clearTimeout(timer);
      process.off('exit', save);
      const commandLines = [...cachedLines, commandLine].slice(-MAX_COMMAND_LINES);
      writeEntry(key, origin, withHead([Date.now(), ...commandLines].join(' '), script.createCachedData()));
    };
    const timer = setTimeout(save, SAVE_AFTER).unref();
    process.on('exit', save);
  }
  return script.runInThisContext()(meta);
}
