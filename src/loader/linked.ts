import { fileURLToPath } from 'node:url';

/**
 * The source file, if any, that a `#` import or a linked package leads to. Only a module can ask Node that, so `run`
 * runs one beside the importer. A package's JavaScript is left to Node.
 */
export function linkedFile(name: string, run: (code: string) => Record<string, unknown>): string | undefined {
  try {
    const url = String(run(`export default import.meta.resolve(${JSON.stringify(name)})`).default);
    const isSource = /^file:[^?#]*\.m?[jt]s$/.test(url) && (url.endsWith('ts') || name.startsWith('#'));
    return isSource ? fileURLToPath(url) : undefined;
  } catch {
    // The importer fails in the same way, with its line.
    return undefined;
  }
}
