import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { AMPHI_COMMAND } from './amphi-parts.ts';
import { buildFailed, displayPath, type Problems } from './problems.ts';

/** What loading an app shows. Paths are absolute. */
export interface AppFacts {
  file: string;
  root: string;
  /** The convention folders. */
  folders: string[];
  /** The code in them, and configs.ts. */
  modules: string[];
  /** Eta templates, which are built in as text. */
  templates: string[];
  /** Folders whose files are read by path at run time: static ones, and views/ if the app has its own engine. */
  copied: string[];
  /** The exports that routes name, as in 'users#list'. */
  actions: { file: string; name: string }[];
}

export interface Inspection {
  app?: AppFacts;
  errors: string[];
  warnings: string[];
}

/** Comes before the child's report, since the app may print too. */
export const REPORT_MARK = '\0amphi-build\0';

const TIMEOUT = 60_000;

/** Loads the app in a child process, which ends whatever connections and timers the app starts. */
export function inspectApp(file: string, problems: Problems): AppFacts {
  if (/^\s*(await )?launch\(/m.test(readFileSync(file, 'utf8')))
    throw buildFailed([
      `${displayPath(file)} only launches the app. Name the file that exports it: amphi build <file>`,
    ]);

  const { stdout, stderr, error } = spawnSync(process.execPath, [AMPHI_COMMAND, '--build-child', file], {
    stdio: ['ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
    maxBuffer: Number.POSITIVE_INFINITY,
    timeout: TIMEOUT,
    killSignal: 'SIGKILL',
  });
  const report = stdout?.split(REPORT_MARK)[1];
  if (!report) {
    const isLate = (error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT';
    const what = isLate ? `did not load within ${TIMEOUT / 1000} s` : 'ended the process while it was loading';
    throw buildFailed([`${displayPath(file)} ${what}.\n${stderr ?? ''}`]);
  }
  const { app, errors, warnings }: Inspection = JSON.parse(report);
  if (!app) throw buildFailed(errors);
  for (const each of errors) problems.errors.add(each);
  for (const each of warnings) problems.warnings.add(each);
  return app;
}
