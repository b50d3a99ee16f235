// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work in a fresh clone.
import { execSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';

process.chdir(path.dirname(import.meta.dirname));

const changedAt = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const packages = Object.keys({ ...dependencies, ...devDependencies });

if (
  changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json') ||
  packages.some((name) => !existsSync(path.join('node_modules', name)))
) {
  execSync('npm install --include=dev --no-audit --no-fund', { stdio: 'inherit' });
}

const sources = ['scripts', 'src'].flatMap((top) =>
  readdirSync(top, { recursive: true }).map((file) => path.join(top, file)),
);
const builtAt = changedAt('dist/types/index.d.ts');
if (sources.some((file) => changedAt(file) > builtAt)) await import('./build.js');
