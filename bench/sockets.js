// Echoed messages a second, and the memory of idle sockets, beside plain ws. This process is the client.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import WebSocket from 'ws';
import { needs, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';
import { median, ratio, takeTurns } from './support/turns.js';

const { values: flags } = parseArgs({ options: { rounds: { type: 'string', default: '9' } } });
needs('taskset');
execFileSync('taskset', ['-a', '-cp', '1', String(process.pid)]);

const NAMES = ['amphi', 'ws'];
const MESSAGE = 'A message of sixty-four bytes, such as a chat or a game sends...';
const IDLE = 5000;

async function open(server, count) {
  const sockets = [];
  while (sockets.length < count) {
    const socket = new WebSocket(server.url);
    await once(socket, 'open');
    sockets.push(socket);
  }
  return sockets;
}

/** Each socket keeps `unanswered` messages under way for half a second. */
async function echoes(server, count, unanswered) {
  const sockets = await open(server, count);
  let received = 0;
  const began = performance.now();
  for (const socket of sockets) {
    socket.on('message', (data) => {
      assert.equal(String(data), MESSAGE);
      received++;
      socket.send(MESSAGE);
    });
    for (let sent = 0; sent < unanswered; sent++) socket.send(MESSAGE);
  }
  await sleep(500);
  const rate = (received / (performance.now() - began)) * 1000;
  for (const socket of sockets) socket.removeAllListeners('message').terminate();
  return rate;
}

const servers = {};
try {
  for (const name of NAMES) servers[name] = await startServer(['servers/echo.js', name]);
  await takeTurns(NAMES, 3, (name) => echoes(servers[name], 50, 1));
  const rows = [];
  for (const [count, unanswered] of [
    [1, 1],
    [50, 1],
    [50, 20],
  ]) {
    const { amphi, ws } = await takeTurns(NAMES, Number(flags.rounds), (name) =>
      echoes(servers[name], count, unanswered),
    );
    rows.push([count, unanswered, whole(median(ws)), ratio(amphi, ws)]);
  }
  printTable('Echoed messages a second', ['Sockets', 'Under way on each', 'ws, a second', 'amphi, to ws'], rows);
} finally {
  await Promise.all(Object.values(servers).map((server) => server.stop()));
}

const memory = [];
for (const name of NAMES) {
  const server = await startServer(['servers/echo.js', name]);
  const sockets = await open(server, 1);
  const before = server.residentMiB();
  sockets.push(...(await open(server, IDLE - 1)));
  const added = server.residentMiB() - before;
  memory.push([name, whole(before), whole(before + added), ((added * 1024) / IDLE).toFixed(1)]);
  for (const socket of sockets) socket.terminate();
  await server.stop();
}
printTable(
  `Resident memory with ${whole(IDLE)} idle sockets`,
  ['Server', 'MiB with one', 'MiB with all', 'KiB a socket'],
  memory,
);
