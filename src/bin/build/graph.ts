import { readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import path from 'node:path';
import type { ImportKind, Plugin, PluginContext } from 'rolldown';
import { packageOf } from '../../core/lazy.ts';
import { readManifest } from '../../core/manifest.ts';
import { AMPHI_MODULES, amphiEntry, LAZY_CALL, mayUse, whyNotBuilt } from './amphi-parts.ts';
import { isAppCode, isCode, transformAppCode } from './app-code.ts';
import type { AppFacts } from './inspect.ts';
import { isNative, isOptionalFor, isPackageName, packageAround } from './packages.ts';
import { displayPath, isInside, nameFrom, type Problems } from './problems.ts';

export const ENTRY = '\0amphi:entry';
const SETUP = '\0amphi:setup';
/** Followed by a path and `.mjs`, since rolldown takes a module's format from the end of its id. */
const PACKAGE = '\0amphi:package:';
const TEXT = '\0amphi:text:';
const ASSETS = 'amphi-assets';

const literal = JSON.stringify;

/** The rolldown plugin that finds everything an app can load, and what it found. */
export class Graph {
  /** The name of the chunk that was asked for, by module. */
  readonly parts = new Map<string, string>();
  /** By module, the chunks of what it imports only for the effects. */
  readonly effects = new Map<string, string[]>();
  readonly assets: { importer: string; name: string; file: string }[] = [];
  readonly outside: { importer: string; name: string; reason: string }[] = [];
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
        if (!importer || !isPackageName(specifier) || isBuiltin(specifier)) return null;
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
        return isAppCode(id) && isCode(id) ? graph.#transformAppCode(this, code, id) : null;
      },
    };
  }

  async #transformAppCode(context: PluginContext, source: string, file: string): Promise<string> {
    const { code, effects } = transformAppCode(source, file, this.#app, this.#problems);
    const parts: string[] = [];
    for (const specifier of effects) {
      const found = await context.resolve(specifier, file, { skipSelf: false });
      if (found && !found.external) parts.push(this.#part(context, found.id, specifier));
    }
    this.effects.set(file, parts);
    return code;
  }

  /** The module that runs first, and tells amphi what is built in. */
  async #setup(context: PluginContext): Promise<string> {
    const { root, modules, templates } = this.#app;
    const entry = (file: string, id: string, isCommonJs = false): string => {
      const loaded = `__amphi.load(${literal(this.#part(context, id, nameFrom(root, file)))})`;
      this.parts.set(file, this.parts.get(id) as string);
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
      enterBuiltFile(__amphi.meta.filename, ${literal({ name, version, description, bin })}, { ${entries.join(', ')} });`;
  }

  /** Asks for a chunk that gives this module's exports, and returns its name. */
  #part(context: PluginContext, id: string, label: string): string {
    let fileName = this.parts.get(id);
    if (!fileName) {
      const plain = label.replace(/^\W+/, '').replace(/[^\w.]+/g, '-');
      const taken = new Set([...this.parts.values()].map((each) => each.toLowerCase()));
      fileName = `${plain}.part.js`;
      for (let count = 2; taken.has(fileName.toLowerCase()); count++) fileName = `${plain}.part${count}.js`;
      this.parts.set(id, fileName);
      context.emitFile({ type: 'chunk', id, fileName, preserveSignature: 'strict' });
    }
    return fileName;
  }

  /**
   * The replacement for a call of `lazy`, `lazyPeer` or `peerFile`. A call that is not replaced loads from
   * node_modules.
   */
  #follow(context: PluginContext, kind: string, specifier: string, importer: string): string | undefined {
    if (specifier.startsWith('.')) {
      const file = path.resolve(importer, '..', specifier);
      const name = nameFrom(AMPHI_MODULES, file);
      const reason = whyNotBuilt(name);
      if (reason) return `(() => __amphi.refuse(${literal(reason)}))`;
      return `/* @__PURE__ */ __amphi.lazy(${literal(this.#part(context, file, `amphi/${name}`))})`;
    }
    const name = packageOf(specifier);
    const file = isBuiltin(specifier) || !mayUse(this.#appCode, name) ? undefined : installedAt(specifier, importer);
    if (!file) return undefined;
    if (this.#staysOutside(name, file, importer)) return undefined;
    if (kind !== 'peerFile')
      return `/* @__PURE__ */ __amphi.lazy(${literal(this.#part(context, `${PACKAGE}${file}.mjs`, specifier))}, "default")`;
    this.assets.push({ importer, name: `${ASSETS}/${specifier}`, file });
    return `(() => __amphi.metaOf(${literal(`${ASSETS}/${specifier}`)}).filename)`;
  }

  async #resolvePackage(context: PluginContext, specifier: string, importer: string, kind: ImportKind) {
    const name = packageOf(specifier);
    if (isInside(AMPHI_MODULES, importer) && !mayUse(this.#appCode, name)) return { id: specifier, external: true };
    const found = await context.resolve(specifier, importer, { kind });
    if (this.#staysOutside(name, found?.id, importer)) return { id: specifier, external: true };
    if (found) return found;
    // Libraries often try to load optional packages, so only the app's own missing imports are reported.
    if (isAppCode(importer) && kind === 'import-statement')
      this.#problems.errors.add(
        `${displayPath(importer)} imports "${specifier}", which is not installed. Run: npm install ${name}`,
      );
    else if (isAppCode(importer))
      this.#problems.warnings.add(
        `${displayPath(importer)} may load "${specifier}", which is not installed, and so is not bundled.`,
      );
    return { id: specifier, external: true };
  }

  #staysOutside(name: string, file: string | undefined, importer: string): boolean {
    const owner = file && path.isAbsolute(file) ? packageAround(file, name) : undefined;
    if (owner && !this.#native.has(owner.folder))
      this.#native.set(owner.folder, !isInside(owner.folder, this.#app.file) && isNative(owner));
    const reason = this.#external.includes(name)
      ? '--external'
      : owner &&
        this.#native.get(owner.folder) &&
        (isOptionalFor(importer, name) ? 'native code, optional' : 'native code');
    const version = owner?.manifest.version;
    if (reason) this.outside.push({ importer, name: version ? `${name}@${version}` : name, reason });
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
