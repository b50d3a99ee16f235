import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { fault, messageOf } from '../../core/errors.ts';
import { findApp } from '../app-file.ts';
import { parseListenAddress } from './listen.ts';
import { serveForDevelopment } from './server.ts';

/** `-S <host:port> [-t <dir>] [app]`. With no app named, it is looked for in `folder`. */
export async function devCommand(argv: string[], folder: string): Promise<void> {
  const { values, positionals } = parseDevArgs(argv);
  if (values.server === undefined) throw fault('USAGE', 'Give the address to serve on: -S localhost:5000');
  if (positionals.length > 1) throw fault('USAGE', `Unexpected argument "${positionals[1]}".`);
  const address = parseListenAddress(values.server);

  const appFile = findApp(folder, positionals[0]);
  const documentRoot = values.docroot === undefined ? undefined : findDocumentRoot(values.docroot, appFile);
  await serveForDevelopment({ address, appFile, documentRoot });
}

/** From the working directory, as any typed path is; or else from the app's folder, as the default `public` is. */
function findDocumentRoot(typed: string, appFile: string): string {
  const places = [path.resolve(typed), path.resolve(appFile, '..', typed)];
  const found = places.find((place) => existsSync(place) && statSync(place).isDirectory());
  if (!found) throw fault('BAD_SETTING', `The document root ${places[0]} is not a folder.`);
  return found;
}

function parseDevArgs(args: string[]) {
  const options = { server: { type: 'string', short: 'S' }, docroot: { type: 'string', short: 't' } } as const;
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (cause) {
    throw fault('USAGE', messageOf(cause).split(/\. |\n/)[0], { cause });
  }
}
