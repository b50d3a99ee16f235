import { execFileSync } from 'node:child_process';
import path from 'node:path';

const script = path.join(import.meta.dirname, 'load.lua');

/** Loads a server from the second core, and gives requests a second and the 99th percentile of latency in ms. */
export function load(url, { json, seconds = 1, connections = 50, status = 200 } = {}) {
  const args = ['-c', '1', 'wrk', '-t1', `-c${connections}`, `-d${seconds}s`, '-s', script, url];
  const output = execFileSync('taskset', json ? [...args, '--', JSON.stringify(json)] : args, { encoding: 'utf8' });
  const { requests, microseconds, p99, failures, refusals } = JSON.parse(/\{.*\}/.exec(output)[0]);
  const wrong = failures + (status < 400 ? refusals : requests - refusals);
  if (wrong > 0) throw new Error(`${wrong} requests to ${url} failed`);
  return { rate: (requests / microseconds) * 1e6, p99: p99 / 1000 };
}

export function ask(url, { path, json }) {
  const headers = { connection: 'close', ...(json && { 'content-type': 'application/json' }) };
  return fetch(url + path, { method: json ? 'POST' : 'GET', headers, body: JSON.stringify(json) });
}
