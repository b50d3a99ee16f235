import { readFileSync } from 'node:fs';
import path from 'node:path';

// The inspector knows every script that was compiled, whichever loader read it.
const RECORDER = `process.on('exit', () => {
  const scripts = [...process.moduleLoadList];
  const session = new (require('node:inspector').Session)();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => params.url.startsWith('node:') || scripts.push(params.url));
  session.post('Debugger.enable');
  require('node:fs').writeFileSync(process.env.SCRIPTS, scripts.join('\\n').replaceAll('\\\\', '/'));
});`;

/** Runs a command of a project, and gives its outcome with the names of all the scripts that it loaded. */
export async function withLoadedScripts({ root, write, cli }, line) {
  const file = path.join(root, 'scripts.txt');
  write('scripts.cjs', RECORDER);
  const outcome = await cli(line, { node: ['--require', path.join(root, 'scripts.cjs')], env: { SCRIPTS: file } });
  return { ...outcome, scripts: readFileSync(file, 'utf8').split('\n') };
}
