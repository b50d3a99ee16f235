import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const parent = mkdtempSync(path.join(os.tmpdir(), 'amphi-bench-'));
process.on('exit', () => rmSync(parent, { recursive: true }));

/** An empty folder that is removed at exit. */
export const scratchFolder = () => mkdtempSync(parent + path.sep);
