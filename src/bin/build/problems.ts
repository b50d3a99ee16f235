import path from 'node:path';
import { listed, pluralize } from '../../builtins/inventory.ts';
import { type Fault, fault } from '../../core/errors.ts';

/** Collects what is wrong, so that one run reports all of it. */
export class Problems {
  readonly errors = new Set<string>();
  readonly warnings = new Set<string>();

  throwErrors(): void {
    if (this.errors.size > 0) throw buildFailed([...this.errors]);
  }
}

export function buildFailed(errors: string[]): Fault {
  const head = `The build found ${pluralize(errors.length, 'problem')}, and wrote nothing.`;
  return fault('BUILD_FAILED', head + listed(errors));
}

export function isInside(folder: string, file: string): boolean {
  return path.join(file, path.sep).startsWith(path.join(folder, path.sep));
}

/** A path from `folder`, with forward slashes. */
export function nameFrom(folder: string, file: string): string {
  return path.relative(folder, file).replaceAll(path.sep, '/');
}

/** A path for a message: relative if it is under the working directory. */
export function displayPath(file: string): string {
  return isInside(process.cwd(), file) ? path.relative('.', file) || '.' : file;
}
