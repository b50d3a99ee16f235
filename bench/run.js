// `npm run bench` runs every benchmark and prints Markdown. `npm run bench -- http --rounds 6` runs one, with its flags.
import { execFileSync, execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const PARTS = [
  'http',
  'everyday',
  'fetch',
  'bun',
  'sockets',
  'start',
  'pipes',
  'csv',
  'workers',
  'jobs',
  'memory',
  'parsers',
];

const [chosen, ...flags] = process.argv.slice(2);
if (chosen && !PARTS.includes(chosen)) {
  console.error(`There is no benchmark named ${chosen}. There are: ${PARTS.join(', ')}.`);
  process.exit(1);
}

if (!existsSync(path.join(import.meta.dirname, 'node_modules'))) {
  execSync('npm ci --include=dev --ignore-scripts', { cwd: import.meta.dirname, stdio: ['ignore', 2, 2] });
}

console.log(`Node ${process.version} on ${os.type()}, ${os.availableParallelism()} cores of ${os.cpus()[0].model}`);
for (const part of chosen ? [chosen] : PARTS) {
  execFileSync(process.execPath, [path.join(import.meta.dirname, `${part}.js`), ...flags], { stdio: 'inherit' });
}
