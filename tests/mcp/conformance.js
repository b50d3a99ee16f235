// Runs the official conformance scenarios that concern tools. It needs Node 22, and the suite's executable:
//   node tests/mcp/conformance.js path/to/node_modules/.bin/conformance [scenario...]
import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import app from './conformance-app.js';

/** The other tools scenarios need log messages, sampling or elicitation, which amphi does not offer. */
const SCENARIOS = [
  'server-initialize',
  'ping',
  'tools-list',
  'tools-call-simple-text',
  'tools-call-image',
  'tools-call-audio',
  'tools-call-embedded-resource',
  'tools-call-mixed-content',
  'tools-call-error',
  'tools-call-with-progress',
  'json-schema-2020-12',
  'dns-rebinding-protection',
];

const [suite, ...chosen] = process.argv.slice(2);
const server = await app.listen({ port: 0, host: '127.0.0.1' });
const cwd = mkdtempSync(path.join(os.tmpdir(), 'amphi-conformance-'));
for (const scenario of chosen.length > 0 ? chosen : SCENARIOS) {
  const args = [path.resolve(suite), 'server', '--url', `${server.url}/mcp`, '--scenario', scenario];
  const { error, output } = await new Promise((resolve) => {
    execFile(process.execPath, args, { cwd, timeout: 60_000 }, (error, stdout, stderr) =>
      resolve({ error, output: stdout + stderr }),
    );
  });
  const summary = /Passed: ([1-9]\d*)\/\1, 0 failed.*/.exec(output)?.[0];
  if (!error && summary) console.log(`ok   ${scenario}: ${summary}`);
  else {
    console.log(`FAIL ${scenario}\n${output}`);
    process.exitCode = 1;
  }
}
await server.close();
rmSync(cwd, { recursive: true });
