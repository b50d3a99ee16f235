// Splits an app into chunks: one that holds all that its start needs, and one for each thing that it may load later.
import { existsSync, readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { InputOptions, OutputChunk, Plugin, PluginContext } from 'rolldown';
import { messageOf } from '../../core/errors.ts';
import { lazyPeer, packageOf } from '../../core/lazy.ts';
import { readManifest } from '../../core/manifest.ts';
import { AMPHI_MODULES, amphiEntry, LAZY_CALL, mayUse, whyNotBuilt } from './amphi-parts.ts';
import { transformAppCode, withoutComments } from './app-code.ts';
import type { AppFacts } from './inspect.ts';
import { dependsOnAmphi, isInstalled, isNative, packageAround, upwardsFrom } from './packages.ts';
import { buildFailed, isInside, nameFrom, type Problems, shown } from './problems.ts';

export const rolldown = lazyPeer<typeof import('rolldown')>('rolldown');

export interface Bundled {
  /** The first is the one that runs at the start. */
  chunks: OutputChunk[];
  /** The names of those that hold the app's code or are imported by it, and so are likely to run in a command. */
  common: Set<string>;
  /** The files of packages that must be copied, by their paths from the built file. */
  assets: Map<string, string>;
  /** The packages that stay outside. */
  outside: { name: string; reason: string }[];
}

const ENTRY = '\0amphi:entry';
const SETUP = '\0amphi:setup';
/** Followed by a path and `.mjs`, since rolldown takes a module's format from the end of its id. */
const PACKAGE = '\0amphi:package:';
const TEXT = '\0amphi:text:';
const ASSETS = 'amphi-assets';

const CODE = /\.[cm]?[jt]sx?$/;
const BARE = /^(?![A-Za-z]:[\\/])[@\w]/;
const PART_NAME = /__amphi\.(?:lazy|load)\("([^"]+)"/g;

const literal = JSON.stringify;
const isAppCode = (file: string): boolean =>
  path.isAbsolute(file) && !isInstalled(file) && !isInside(AMPHI_MODULES, file);

export async function bundle(app: AppFacts, external: string[], problems: Problems): Promise<Bundled> {
  const tsconfig = upwardsFrom(app.file)
    .map((folder) => path.join(folder, 'tsconfig.json'))
    .find((file) => existsSync(file));
  const options: InputOptions = {
    platform: 'node',
    tsconfig: tsconfig ?? false,
    logLevel: 'silent',
    experimental: { attachDebugInfo: 'none' },
  };
  try {
    const graph = new Graph(app, external, await readAppCode(app, options), problems);
    const { output } = await rolldown().build({
      ...options,
      input: ENTRY,
      plugins: [graph.plugin],
      transform: { define: { __dirname: '__amphi.meta.dirname', __filename: '__amphi.meta.filename' } },
      write: false,
      output: {
        comments: { legal: true, annotation: false, jsdoc: false },
        keepNames: true,
        minifyInternalExports: false,
        codeSplitting: { groups: [{ name: startChunk() }] },
      },
    });
    return graph.reachableIn(output.filter((each) => each.type === 'chunk'));
  } catch (error) {
    const errors = (error as { errors?: unknown[] }).errors ?? [error];
    throw buildFailed([...problems.errors, ...errors.map((each) => stripVTControlCharacters(messageOf(each)))]);
  }
}

/** Everything that the entry imports goes into one chunk, in which top-level await then works. */
function startChunk() {
  let reached: Set<string> | undefined;
  return (id: string, graph: { getModuleInfo(id: string): { importedIds: string[] } | null }): string | null => {
    if (!reached) {
      reached = new Set([ENTRY]);
      for (const each of reached) for (const next of graph.getModuleInfo(each)?.importedIds ?? []) reached.add(next);
    }
    return reached.has(id) ? 'start' : null;
  };
}

/** The text of all the code that can call amphi: the app's own, and that of packages which depend on amphi. */
async function readAppCode(app: AppFacts, options: InputOptions): Promise<string> {
  const texts: string[] = [];
  const reader: Plugin = {
    name: 'read-app-code',
    async resolveId(specifier, importer, { kind }) {
      if (!importer || !BARE.test(specifier)) return null;
      const found = amphiEntry(specifier) ? null : await this.resolve(specifier, importer, { kind });
      if (!found || found.external) return false;
      const owner = packageAround(found.id, packageOf(specifier));
      return !owner || dependsOnAmphi(owner) ? found : false;
    },
    transform: (code, id) => void texts.push(CODE.test(id) ? withoutComments(code, id) : code),
  };
  await rolldown().build({ ...options, input: [app.file, ...app.modules], plugins: [reader], write: false });
  return texts.join('\n');
}

/** The plugin that leads rolldown to all that an app can load, and what it met on the way. */
class Graph {
  /** The name of the chunk that was asked for, by module. */
  readonly #parts = new Map<string, string>();
  readonly #assets: { importer: string; name: string; file: string }[] = [];
  readonly #outside: { importer: string; name: string; reason: string }[] = [];
  readonly #native = new Map<string, boolean>();
  readonly #app: AppFacts;
  readonly #external: string[];
  readonly #appCode: string;
  readonly #problems: Problems;

  constructor(app: AppFacts, external: string[], appCode: string, problems: Problems) {
    this.#app = app;
    this.#external = external;
    this.#appCode = appCode;
    this.#problems = problems;
  }

  get plugin(): Plugin {
    const graph = this;
    return {
      name: 'amphi-build',
      resolveId(specifier, importer, { kind }) {
        if (specifier.startsWith('\0amphi:')) return specifier;
        if (!importer || !BARE.test(specifier) || isBuiltin(specifier)) return null;
        return amphiEntry(specifier) ?? graph.#resolvePackage(this, specifier, importer, kind);
      },
      async load(id) {
        if (id === ENTRY)
          return `import ${literal(SETUP)}; import * as app from ${literal(graph.#app.file)}; __amphi.app = app.default;`;
        if (id === SETUP) return graph.#setup(this);
        if (id.startsWith(PACKAGE))
          return {
            code: `export default require(${literal(id.slice(PACKAGE.length, -'.mjs'.length))});`,
            moduleType: 'js',
          };
        if (id.startsWith(TEXT))
          return { code: `export default ${literal(readFileSync(id.slice(TEXT.length), 'utf8'))};`, moduleType: 'js' };
        return null;
      },
      transform(code, id) {
        if (isInside(AMPHI_MODULES, id))
          return code.replace(
            LAZY_CALL,
            (call, kind, name) => graph.#follow(this, kind, name, id) ?? `/* @__PURE__ */ ${call}`,
          );
        return isAppCode(id) && CODE.test(id) ? transformAppCode(code, id, graph.#app, graph.#problems) : null;
      },
    };
  }

  /** A lazy part is asked for before tree shaking, which may then remove the only code that loads it. */
  reachableIn(all: OutputChunk[]): Bundled {
    const byName = new Map(all.map((chunk) => [chunk.fileName, chunk]));
    const chunks = new Set(all.filter(({ moduleIds }) => moduleIds.includes(ENTRY)));
    for (const { imports, dynamicImports, code } of chunks) {
      const names = [...imports, ...dynamicImports, ...[...code.matchAll(PART_NAME)].map(([, name]) => name)];
      for (const name of names) if (byName.has(name)) chunks.add(byName.get(name) as OutputChunk);
    }
    for (const { file, name } of this.#app.actions) {
      const exports = byName.get(this.#parts.get(file) ?? '')?.exports;
      // An action may also be a member of the default export, which only running the module would show.
      if (
        exports &&
        !exports.includes(name) &&
        !exports.includes('default') &&
        !exports.some((each) => each[0] === '*')
      )
        this.#problems.errors.add(`${shown(file)} has no export "${name}", which a route names`);
    }
    const common = new Set(
      [...chunks].filter(({ moduleIds }) => moduleIds.some(isAppCode)).map(({ fileName }) => fileName),
    );
    for (const name of common) for (const next of byName.get(name)?.imports ?? []) common.add(next);
    const modules = new Set([...chunks].flatMap(({ moduleIds }) => moduleIds));
    const outside = this.#outside
      .filter(({ importer }) => modules.has(importer))
      .sort((a, b) => a.name.localeCompare(b.name));
    return {
      chunks: [...chunks],
      common,
      assets: new Map(
        this.#assets.filter(({ importer }) => modules.has(importer)).map(({ name, file }) => [name, file]),
      ),
      outside: [...new Map(outside.map((each) => [each.name, each])).values()],
    };
  }

  /** The module that runs first, and tells amphi what is built in. */
  async #setup(context: PluginContext): Promise<string> {
    const { root, modules, templates } = this.#app;
    const entry = (file: string, id: string, isCommonJs = false): string => {
      const loaded = `__amphi.load(${literal(this.#part(context, id, nameFrom(root, file)))})`;
      this.#parts.set(file, this.#parts.get(id) as string);
      return `${literal(nameFrom(root, file))}: () => ${isCommonJs ? `fromCommonJs(${loaded}.default)` : loaded}`;
    };
    const entries = templates.map((file) => entry(file, TEXT + file));
    for (const file of modules) {
      const id = (await context.resolve(file))?.id ?? file;
      entries.push(entry(file, id, (await context.load({ id })).inputFormat === 'cjs'));
    }
    // Redis keys start with the app's name, which must not change with the folder that the file is deployed to.
    const { name = path.basename(root), version, description, bin } = readManifest(root);
    return `import { enterBuiltFile, fromCommonJs } from ${literal(path.join(AMPHI_MODULES, 'bin/build/start.js'))};
      enterBuiltFile(__amphi.meta.dirname, ${literal({ name, version, description, bin })}, { ${entries.join(', ')} });`;
  }

  /** Asks for a chunk that gives this module's exports, and gives its name. */
  #part(context: PluginContext, id: string, label: string): string {
    let fileName = this.#parts.get(id);
    if (!fileName) {
      const plain = label.replace(/^\W+/, '').replace(/[^\w.]+/g, '-');
      const taken = new Set([...this.#parts.values()].map((each) => each.toLowerCase()));
      fileName = `${plain}.part.js`;
      for (let count = 2; taken.has(fileName.toLowerCase()); count++) fileName = `${plain}.part${count}.js`;
      this.#parts.set(id, fileName);
      context.emitFile({ type: 'chunk', id, fileName, preserveSignature: 'strict' });
    }
    return fileName;
  }

  /** What stands for a call of `lazy`, `lazyPeer` or `peerFile`. A call that is left as it is loads from node_modules. */
  #follow(context: PluginContext, kind: string, specifier: string, importer: string): string | undefined {
    if (specifier.startsWith('.')) {
      const file = path.resolve(importer, '..', specifier);
      const name = nameFrom(AMPHI_MODULES, file);
      const refusal = whyNotBuilt(name);
      if (refusal) return `(() => __amphi.refuse(${literal(refusal)}))`;
      return `/* @__PURE__ */ __amphi.lazy(${literal(this.#part(context, file, `amphi/${name}`))})`;
    }
    const name = packageOf(specifier);
    const file = isBuiltin(specifier) || !mayUse(this.#appCode, name) ? undefined : installedAt(specifier, importer);
    if (!file) return undefined;
    if (this.#staysOutside(name, file, importer)) return undefined;
    if (kind !== 'peerFile')
      return `/* @__PURE__ */ __amphi.lazy(${literal(this.#part(context, `${PACKAGE}${file}.mjs`, specifier))}, "default")`;
    this.#assets.push({ importer, name: `${ASSETS}/${specifier}`, file });
    return `(() => __amphi.metaOf(${literal(`${ASSETS}/${specifier}`)}).filename)`;
  }

  async #resolvePackage(
    context: PluginContext,
    specifier: string,
    importer: string,
    kind: 'import-statement' | (string & {}),
  ) {
    const name = packageOf(specifier);
    if (isInside(AMPHI_MODULES, importer) && !mayUse(this.#appCode, name)) return { id: specifier, external: true };
    const found = await context.resolve(specifier, importer, { kind: kind as 'import-statement' });
    if (this.#staysOutside(name, found?.id, importer)) return { id: specifier, external: true };
    if (found) return found;
    // Libraries try for optional packages, and do without them.
    if (isAppCode(importer) && kind === 'import-statement')
      this.#problems.errors.add(
        `${shown(importer)} imports "${specifier}", which is not installed. Run: npm install ${name}`,
      );
    else if (isAppCode(importer))
      this.#problems.warnings.add(
        `${shown(importer)} may load "${specifier}", which is not installed, and so is not built in.`,
      );
    return { id: specifier, external: true };
  }

  #staysOutside(name: string, file: string | undefined, importer: string): boolean {
    const owner = file && path.isAbsolute(file) ? packageAround(file, name) : undefined;
    if (owner && !this.#native.has(owner.folder))
      this.#native.set(owner.folder, !isInside(owner.folder, this.#app.file) && isNative(owner));
    const reason = this.#external.includes(name)
      ? '--external'
      : owner && this.#native.get(owner.folder) && 'native code';
    const version = owner?.manifest.version;
    if (reason) this.#outside.push({ importer, name: version ? `${name}@${version}` : name, reason });
    return !!reason;
  }
}

function installedAt(specifier: string, importer: string): string | undefined {
  try {
    return createRequire(importer).resolve(specifier);
  } catch {
    return undefined;
  }
}
