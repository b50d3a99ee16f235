import type { Exports } from '../../core/module-source.ts';

/** For each chunk: the lines of the file before it, and functions whose comments hold its code and its bytecode. */
export type Parts = Record<string, [lineOffset: number, code: () => void, bytecode?: () => void]>;

/**
 * The only code of a built file that is not in a comment. It compiles a chunk when that is first needed, runs the app if
 * the file is the program, and returns the app. The build copies this function's text, so it can refer to nothing outside.
 */
export function runBuiltFile(meta: ImportMeta, parts: Parts, first: string, builtWith: string): unknown {
  const path = process.getBuiltinModule('node:path');
  const urls = () => process.getBuiltinModule('node:url');
  const requireHere = () => process.getBuiltinModule('node:module').createRequire(meta.url);
  const loaded = new Map<string, { exports: Exports } | { error: unknown }>();
  const metas = new Map<string, object>();

  const bytecodeFits =
    builtWith === `${process.version} ${process.versions.v8} ${process.arch}` &&
    !process.versions.bun &&
    !process.versions.deno;

  function commentOf(holder: () => void): string {
    const text = String(holder);
    if (!text.startsWith('function () {/* '))
      refuse(
        'A bundler or minifier has changed the file from amphi build. Deploy it as it was written.',
        'MODULE_BROKEN',
      );
    const [head, ...rest] = text.slice('function () {/* '.length, -' */}'.length).split('~@');
    return (
      head + rest.map((piece) => String.fromCharCode(Number.parseInt(piece.slice(0, 4), 16)) + piece.slice(4)).join('')
    );
  }

  function evaluate(name: string): unknown {
    const [lineOffset, code, bytecode] = parts[name];
    const module = { exports: {} };
    loaded.set(name, module);
    try {
      // V8 compiles the code itself if the bytecode does not suit its flags.
      const cachedData = bytecode && bytecodeFits ? Buffer.from(commentOf(bytecode), 'base64') : undefined;
      const { Script } = process.getBuiltinModule('node:vm');
      const run = new Script(commentOf(code), { filename: meta.url, lineOffset, cachedData }).runInThisContext();
      return run(module.exports, load, module, amphi);
    } catch (error) {
      loaded.set(name, { error });
      throw error;
    }
  }

  /** The exports of a chunk, or of a package that was not bundled. */
  function load(specifier: string): Exports {
    const name = specifier.replace('./', '');
    if (!Object.hasOwn(parts, name)) return importNow(specifier);
    if (!loaded.has(name)) evaluate(name);
    const module = loaded.get(name) as { exports: Exports } | { error: unknown };
    if ('error' in module) throw module.error;
    return module.exports;
  }

  /** What `import` would give, synchronously. */
  function importNow(specifier: string): Exports {
    let exports: Exports;
    try {
      exports = process.getBuiltinModule(specifier) ?? requireHere()(urls().fileURLToPath(meta.resolve(specifier)));
    } catch (error) {
      const name = specifier.split('/', specifier[0] === '@' ? 2 : 1).join('/');
      if (!String((error as Error).message).startsWith(`Cannot find package '${name}'`)) throw error;
      return refuse(
        `The package ${name} is not bundled. Install it beside ${meta.filename}: npm install ${name}`,
        'PEER_MISSING',
      );
    }
    if (Reflect.get(Object(exports), Symbol.toStringTag) === 'Module') return exports;
    // Getters, because reading every member of a built-in module would load all that it defers.
    const namespace = Object.defineProperty({ default: exports }, '__esModule', { value: true });
    for (const key of Object.keys(Object(exports))) {
      if (!Object.hasOwn(namespace, key))
        Object.defineProperty(namespace, key, { enumerable: true, get: () => exports[key] });
    }
    return namespace;
  }

  function refuse(message: string, code = 'MODULE_NOT_FOUND'): never {
    throw Object.assign(new Error(message), { name: 'AmphiError', code });
  }

  const amphi = {
    app: undefined as { run?(): unknown } | undefined,
    meta,
    load,
    refuse,
    lazy(name: string, key?: string) {
      let value: unknown;
      return () => (value ??= key ? load(name)[key] : load(name));
    },
    async import(specifier: unknown, options?: ImportCallOptions) {
      // The importer may still be running.
      await undefined;
      return Object.hasOwn(parts, String(specifier).replace('./', ''))
        ? load(String(specifier))
        : import(specifier as string, options);
    },
    /** The `import.meta` of a file at this path from the built one. */
    metaOf(name: string) {
      const filename = path.join(meta.dirname, name);
      const own = metas.get(name) ?? {
        filename,
        dirname: path.dirname(filename),
        main: false,
        get url() {
          return urls().pathToFileURL(filename).href;
        },
        resolve: (specifier: string) =>
          meta.resolve(specifier[0] === '.' ? new URL(specifier, urls().pathToFileURL(filename)).href : specifier),
      };
      metas.set(name, own);
      return own;
    },
  };

  /** What was typed may be a link, or lack the extension. After `node -e`, it is only an argument. */
  function isProgram(): boolean {
    const typed = process.argv[1];
    if (!typed || process.execArgv.some((flag) => /^(-[ep]+|--eval|--print)(=|$)/.test(flag))) return false;
    try {
      return typed === meta.filename || requireHere().resolve(path.resolve(typed)) === meta.filename;
    } catch {
      return false;
    }
  }

  const isMain = (meta as { main?: boolean }).main;
  const shouldRun = isMain || isProgram();

  function start(): unknown {
    if (shouldRun) amphi.app?.run?.();
    // Bun would serve the default export of its entry, whatever the command line says.
    return isMain && process.versions.bun ? undefined : amphi.app;
  }

  /** As `launch` does, it shows a mistake in the app without a stack. */
  function fail(error: unknown): void {
    if (!shouldRun || !(error instanceof Error) || error.name !== 'AmphiError') throw error;
    process.stderr.write(`${error.message}\n`);
    process.exitCode = 1;
  }

  try {
    const waiting = evaluate(first);
    return waiting instanceof Promise ? waiting.then(start, fail) : start();
  } catch (error) {
    return fail(error);
  }
}
