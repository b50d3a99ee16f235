// Runs in a process of its own. It loads the app's file, configs.ts and mounted routers, and no other module.
import { readdirSync, realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { App } from '../../app.ts';
import { checkApp } from '../../builtins/check.ts';
import { isModulePath } from '../../builtins/inventory.ts';
import { setBuilding } from '../../core/built.ts';
import { messageOf } from '../../core/errors.ts';
import { mapSource } from '../../core/module-map.ts';
import type { Exports } from '../../core/module-source.ts';
import { FOLDERS, MODULE_EXTENSIONS } from '../../core/modules.ts';
import { configsFile } from '../../dispatch/engine/configure.ts';
import type { Engine } from '../../dispatch/engine/engine.ts';
import { tolerateBadEnv } from '../../dispatch/engine/env.ts';
import { ENGINE } from '../../dispatch/table/marks.ts';
import { importApp, noApp } from '../../loader/launch.ts';
import { type AppFacts, type Inspection, REPORT_MARK } from './inspect.ts';
import { missingLiteralNames } from './literal-names.ts';
import { displayPath } from './problems.ts';

export async function inspectAsChild(file: string): Promise<void> {
  process.argv = [process.execPath, file];
  const unset = new Set<string>();
  setBuilding();
  tolerateBadEnv((name) => unset.add(name));
  const report = await inspect(file).catch((error): Inspection => {
    const advice = `\nThe app may need ${[...unset].join(', ')} to load. Set any valid value for the build: it is not bundled.`;
    return { errors: [messageOf(error) + (unset.size > 0 ? advice : '')], warnings: [] };
  });
  process.stdout.write(REPORT_MARK + JSON.stringify(report) + REPORT_MARK, () => process.exit());
}

async function inspect(file: string): Promise<Inspection> {
  const [errors, warnings]: string[][] = [[], []];
  let started: App | undefined;
  App.prototype.run = async function (this: App) {
    started = this;
  };
  const exported = (await importApp(file)).default as App | undefined;
  const engine = exported?.[ENGINE] ?? started?.[ENGINE];
  if (!engine) throw noApp(file);
  if (started)
    warnings.push(`${displayPath(file)} calls run() itself, so importing the built file will run the app too.`);

  engine.table.expandAll(engine.modules);
  const app = factsOf(file, engine);
  useStubs(engine, app);
  for (const { code, text } of checkApp(engine).problems) (code === 'MODULE_NOT_FOUND' ? errors : warnings).push(text);
  warnings.push(...missingLiteralNames(engine, [file, ...app.modules]));
  return { app, errors, warnings };
}

function factsOf(file: string, { config, modules, table, viewEngines }: Engine): AppFacts {
  const folders = FOLDERS.map((folder) => modules.directory(folder));
  const code = folders
    .flatMap((folder) => filesUnder(folder))
    .filter((each) => MODULE_EXTENSIONS.includes(path.extname(each)));
  const configs = configsFile(config.root);
  const statics = table.routes.flatMap(({ declared: { isFileMissing, shownAs } }) =>
    isFileMissing && shownAs && shownAs !== 'public/' ? [path.resolve(config.root, shownAs)] : [],
  );
  const views = modules.directory('views');
  return {
    file,
    root: config.root,
    folders,
    modules: [...new Set(configs ? [configs, ...code] : code)],
    templates: filesUnder(views).filter((each) => each.endsWith('.eta')),
    copied: [modules.directory('public'), ...statics, ...(viewEngines.size > 0 ? [views] : [])],
    actions: [],
  };
}

/** Follows links, as the lookup of a module does, but not back into a folder that it is already in. */
function filesUnder(file: string, above: string[] = []): string[] {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats && above.length > 0 ? [file] : [];
  const real = realpathSync(file);
  if (above.includes(real)) return [];
  const names = readdirSync(file).filter(isModulePath).sort();
  return names.flatMap((name) => filesUnder(path.join(file, name), [...above, real]));
}

/**
 * Replaces the app's modules with stubs of the files to be bundled, so that names can be checked without running any
 * module. Each stub appears to have every export. The requested exports are recorded for the bundler to confirm.
 */
function useStubs({ modules }: Engine, app: AppFacts): void {
  const value = (): void => {};
  const stub = (file: string): Exports =>
    new Proxy<Exports>(
      {},
      {
        get: () => value,
        getOwnPropertyDescriptor(_, name) {
          app.actions.push({ file, name: String(name) });
          return { value, configurable: true };
        },
      },
    );
  const { source } = modules;
  const views = app.copied.includes(modules.directory('views'))
    ? filesUnder(modules.directory('views'))
    : app.templates;
  modules.source = mapSource(
    new Map([
      ...views.map((file) => [file, () => ({ default: source.read(file) })] as const),
      ...app.modules.map((file) => [file, () => stub(file)] as const),
    ]),
  );
  app.templates = views.filter((file) => !app.modules.includes(file));
}
