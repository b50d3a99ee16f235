import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { pluralize } from '../../builtins/inventory.ts';
import { fault, messageOf } from '../../core/errors.ts';
import { commandFor, findApp } from '../app-file.ts';
import { AMPHI_COMMAND } from './amphi-parts.ts';
import { bundle, rolldown } from './bundle.ts';
import { inspectApp } from './inspect.ts';
import { link } from './link.ts';
import { checkTarget, header, planCopies, writeOutput } from './output.ts';
import { displayPath, Problems } from './problems.ts';

/** `amphi build [app.ts] [--out dist/app.js] [--external <package>...]` */
export async function build(argv: string[], folder: string): Promise<void> {
  const { named, out, external } = buildOptions(argv);
  const appFile = findApp(folder, named);
  const command = commandFor(appFile);
  if (realpathSync(command) !== AMPHI_COMMAND) {
    // The amphi that is built in has to be the one that the app was written against.
    process.exitCode = spawnSync(process.execPath, [command, 'build', ...argv], { stdio: 'inherit' }).status ?? 1;
    return;
  }
  // If it is missing, say so before any of the app's code runs.
  rolldown();

  const problems = new Problems();
  const app = inspectApp(appFile, problems);
  const target = checkTarget(out ? path.resolve(out) : path.join(folder, 'dist/app.js'), app, problems);
  const bundled = await bundle(app, external, problems);
  problems.throwErrors();

  const copies = planCopies(target, app, bundled.assets, problems);
  writeOutput(target, await link(bundled, header(copies), path.basename(target)), copies);

  for (const warning of problems.warnings) console.error(`Warning: ${warning}`);
  const contents = `${pluralize(app.modules.length, 'module')}, ${pluralize(app.templates.length, 'template')}`;
  console.log(`Wrote ${displayPath(target)} (${Math.ceil(statSync(target).size / 1024)} KiB, ${contents})`);
  if (copies.size > 0) {
    const tops = new Set([...copies.keys()].map((name) => name.replace(/\/.*/, '/')));
    console.log(`Copied beside it: ${[...tops].join(', ')}`);
  }
  if (bundled.outside.length > 0) {
    console.log('Not bundled, so install these beside it:');
    for (const { name, reason } of bundled.outside) console.log(`  ${name} (${reason})`);
  }
}

function buildOptions(args: string[]): { named: string | undefined; out: string | undefined; external: string[] } {
  const { values, tokens } = parseBuildArgs(args);
  const external = values.external?.flatMap((list) => list.split(',')) ?? [];
  const files: string[] = [];
  let option = '';
  for (const token of tokens) {
    if (token.kind === 'option') option = token.name;
    if (token.kind !== 'positional') continue;
    // `--external a b` names two packages.
    if (option === 'external' && !/\.m?[jt]s$/.test(token.value)) external.push(token.value);
    else files.push(token.value);
  }
  if (files.length > 1) throw fault('USAGE', `Unexpected argument "${files[1]}".`);
  if (values.out !== undefined && !/\.m?js$/.test(values.out))
    throw fault('USAGE', '--out takes the name of a .js or .mjs file, such as dist/app.js');
  const wrong = external.find((name) => !/^(@[\w.-]+\/)?\w[\w.-]*$/.test(name) || name === 'amphi');
  if (wrong !== undefined)
    throw fault('USAGE', `--external takes the name of a package other than amphi, not "${wrong}"`);
  return { named: files[0], out: values.out, external };
}

function parseBuildArgs(args: string[]) {
  try {
    const options = { out: { type: 'string' }, external: { type: 'string', multiple: true } } as const;
    return parseArgs({ args, options, allowPositionals: true, tokens: true });
  } catch (error) {
    throw fault('USAGE', messageOf(error).split('. To specify')[0]);
  }
}
