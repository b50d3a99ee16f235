import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { fault, messageOf } from '../../core/errors.ts';
import { findApp } from '../app-file.ts';
import { parseAddress } from './listen.ts';
import { serveForDevelopment } from './server.ts';

/** `-S <host:port> [-t <dir>] [app]`. With no app named, it is looked for in `folder`. */
export async function devCommand(argv: string[], folder: string): Promise<void> {
  const { values, positionals } = parse(argv);
  if (values.server === undefined) throw fault('USAGE', 'Give the address to serve on: -S localhost:5000');
  if (positionals.length > 1) throw fault('USAGE', `Unexpected argument "${positionals[1]}".`);
  const address = parseAddress(values.server);

  const appFile = findApp(folder, positionals[0]);
  const documentRoot = values.docroot === undefined ? undefined : path.resolve(values.docroot);
  if (documentRoot && !(existsSync(documentRoot) && statSync(documentRoot).isDirectory())) {
    throw fault('BAD_SETTING', `The document root ${documentRoot} is not a folder.`);
  }
  await serveForDevelopment({ address, appFile, documentRoot });
}

function parse(args: string[]) {
  const options = { server: { type: 'string', short: 'S' }, docroot: { type: 'string', short: 't' } } as const;
  try {
    return parseArgs({ args, options, allowPositionals: true });
  } catch (cause) {
    throw fault('USAGE', messageOf(cause).split(/\. |\n/)[0], { cause });
  }
}
