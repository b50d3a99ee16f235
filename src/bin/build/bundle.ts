// Splits an app into chunks: one that holds all that its start needs, and one for each thing that it may load later.
import { existsSync } from 'node:fs';
import path from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import type { InputOptions, OutputChunk, Plugin } from 'rolldown';
import { messageOf } from '../../core/errors.ts';
import { foldersAbove } from '../../core/folders.ts';
import { lazyPeer, packageOf } from '../../core/lazy.ts';
import { amphiEntry, isKnownToBuild } from './amphi-parts.ts';
import { isAppCode, isCode, withoutComments } from './app-code.ts';
import { ENTRY, Graph } from './graph.ts';
import type { AppFacts } from './inspect.ts';
import { dependsOnAmphi, installedName, isPackageName, packageAround } from './packages.ts';
import { buildFailed, displayPath, type Problems } from './problems.ts';

export const rolldown = lazyPeer<typeof import('rolldown')>('rolldown');

export type Chunk = Pick<
  OutputChunk,
  'fileName' | 'code' | 'imports' | 'dynamicImports' | 'exports' | 'modules' | 'moduleIds'
>;

export interface Bundled {
  /** The first is the one that runs at the start. */
  chunks: Chunk[];
  /** The chunks that contain or are imported by the app's code, and so are likely to run in a command. */
  common: Set<string>;
  /** The files of packages that must be copied, by their paths from the built file. */
  assets: Map<string, string>;
  /** The packages that are not bundled. */
  outside: { name: string; reason: string }[];
}

const PART_NAME = /__amphi\.(?:lazy|load)\("([^"]+)"/g;

export async function bundle(app: AppFacts, external: string[], problems: Problems): Promise<Bundled> {
  const tsconfig = foldersAbove(app.file)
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
    const chunks = reachable(output.flatMap((each) => (each.type === 'chunk' ? withEffectsFirst(each, graph) : [])));
    checkActions(app, graph, chunks, problems);
    const bundled = summary(graph, chunks);
    warnOfOwnFiles(bundled, problems);
    return bundled;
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
      if (!importer || !isPackageName(specifier)) return null;
      const found = amphiEntry(specifier) ? null : await this.resolve(specifier, importer, { kind });
      if (!found || found.external) return false;
      const owner = packageAround(found.id, packageOf(specifier));
      return !owner || dependsOnAmphi(owner) ? found : false;
    },
    transform: (code, id) => void texts.push(isCode(id) ? withoutComments(code, id) : code),
  };
  await rolldown().build({ ...options, input: [app.file, ...app.modules], plugins: [reader], write: false });
  return texts.join('\n');
}

type Chunks = Map<string, Chunk>;

/**
 * Splitting runs a module that two handlers share ahead of all their other imports, even of an `import './setup.ts'`
 * before it. Rolldown's strictExecutionOrder cures that by wrapping the start in functions, which breaks a handler's
 * import of an app with top-level await. So imports that are there for their effects are put first instead.
 */
function withEffectsFirst(
  { fileName, code, imports, dynamicImports, exports, modules, moduleIds }: OutputChunk,
  graph: Graph,
): Chunk {
  const first = moduleIds.includes(ENTRY)
    ? []
    : moduleIds.flatMap((id) => graph.effects.get(id) ?? []).filter((name) => name !== fileName);
  const head = first.map((name) => `import ${JSON.stringify(`./${name}`)};\n`).join('');
  return { fileName, code: head + code, imports: [...first, ...imports], dynamicImports, exports, modules, moduleIds };
}

/** A lazy part is asked for before tree shaking, which may then remove the only code that loads it. */
function reachable(all: Chunk[]): Chunks {
  const chunks: Chunks = new Map(
    all.filter(({ moduleIds }) => moduleIds.includes(ENTRY)).map((each) => [each.fileName, each]),
  );
  for (const { imports, dynamicImports, code } of chunks.values()) {
    const names = [...imports, ...dynamicImports, ...[...code.matchAll(PART_NAME)].map(([, name]) => name)];
    for (const chunk of all) if (names.includes(chunk.fileName)) chunks.set(chunk.fileName, chunk);
  }
  return chunks;
}

function checkActions({ actions }: AppFacts, graph: Graph, chunks: Chunks, problems: Problems): void {
  for (const { file, name } of actions) {
    // An action may also be a member of the default export, which only running the module would show.
    const mayGive = (exported: string): boolean => exported === name || exported === 'default' || exported[0] === '*';
    if (chunks.get(graph.parts.get(file) ?? '')?.exports.some(mayGive) === false)
      problems.errors.add(`${displayPath(file)} has no export "${name}", which a route names`);
  }
}

/** A package of the app's that asks where it is installed will probably read a file there. */
function warnOfOwnFiles({ chunks, common }: Bundled, problems: Problems): void {
  const imported = chunks.filter(({ fileName }) => common.has(fileName));
  for (const [id, { code }] of imported.flatMap(({ modules }) => Object.entries(modules))) {
    const name = installedName(id);
    if (
      name &&
      !isKnownToBuild(name) &&
      /\bmeta\.(dirname|filename)|(URL|URLToPath)\([^()]*import\.meta\.url/.test(code ?? '')
    )
      problems.warnings.add(
        `The package ${name} may read files of its own, which are not bundled. If it does, add --external ${name}`,
      );
  }
}

function summary(graph: Graph, chunks: Chunks): Bundled {
  const common = new Set([...chunks].filter(([, { moduleIds }]) => moduleIds.some(isAppCode)).map(([name]) => name));
  for (const name of common) for (const next of chunks.get(name)?.imports ?? []) common.add(next);
  const modules = new Set([...chunks.values()].flatMap(({ moduleIds }) => moduleIds));
  const isUsed = ({ importer }: { importer: string }): boolean => modules.has(importer);
  const outside = new Map(graph.outside.filter(isUsed).map((each) => [each.name, each]));
  return {
    chunks: [...chunks.values()],
    common,
    assets: new Map(graph.assets.filter(isUsed).map(({ name, file }) => [name, file])),
    outside: [...outside.values()].sort((one, other) => one.name.localeCompare(other.name)),
  };
}
