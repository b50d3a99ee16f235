// A server's memory over a million requests, one upload and one streamed answer. `--scale 0.1` does a tenth of each.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import { pipeline } from 'node:stream/promises';
import { parseArgs } from 'node:util';
import { needs, startServer } from './support/processes.js';
import { printTable, whole } from './support/report.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' } },
});
needs('taskset');

const scaled = (size) => Math.ceil(size * Number(flags.scale));
const agent = new http.Agent({ keepAlive: true });

/** Gives the status, the size and the last piece of an answer. */
async function ask(url, { body, ...options } = {}) {
  const request = http.request(url, { agent, method: body ? 'POST' : 'GET', ...options });
  const [[response]] = await Promise.all([
    once(request, 'response'),
    typeof body === 'function' ? pipeline(body, request) : request.end(body),
  ]);
  const answer = { status: response.statusCode, size: 0 };
  for await (const last of response) Object.assign(answer, { last, size: answer.size + last.length });
  return answer;
}

async function withServer(work) {
  const { url, stop } = await startServer(['--expose-gc', 'servers/memory.js', 'serve', '--port', '0']);
  try {
    return await work(url, async () => JSON.parse((await ask(`${url}/memory`)).last));
  } finally {
    await stop();
  }
}

// Paths differ each time, so that anything kept by path would show.
const MIX = [
  (id) => [200, `/hello/${id}?from=${id}`],
  (id) => [200, '/orders', { body: `{"copies":${id}}`, headers: { 'content-type': 'application/json' } }],
  (id) => [404, `/missing/${id}`],
  () => [200, '/lines/2'],
];

async function requests(url, memory) {
  const rows = [];
  let sent = 0;
  for (const count of [200_000, 400_000, 600_000, 800_000, 1_000_000].map(scaled)) {
    const send = async () => {
      while (sent < count) {
        const [status, path, options] = MIX[sent % MIX.length](sent++);
        assert.equal((await ask(url + path, options)).status, status);
      }
    };
    await Promise.all(Array.from({ length: 50 }, send));
    const { resident, heap } = await memory();
    rows.push([whole(count), whole(resident), heap.toFixed(1)]);
  }
  return rows;
}

async function upload(url, mebibytes) {
  const piece = Buffer.alloc(2 ** 20);
  function* body() {
    yield '--edge\r\nContent-Disposition: form-data; name="file"; filename="large.bin"\r\n\r\n';
    for (let count = 0; count < mebibytes; count++) yield piece;
    yield '\r\n--edge--\r\n';
  }
  const headers = { 'content-type': 'multipart/form-data; boundary=edge' };
  assert.equal(Number((await ask(`${url}/upload`, { body, headers })).last), mebibytes * piece.length);
}

const download = (path, itemSize) => async (url, megabytes) => {
  assert.equal((await ask(`${url}${path}/${(megabytes * 1e6) / itemSize}`)).size, megabytes * 1e6);
};

const TRANSFERS = [
  [`An upload of ${whole(scaled(100))} MiB`, upload, scaled(100)],
  [`An answer of ${whole(scaled(1000))} MB, in lines of 1 kB`, download('/lines', 1000), scaled(1000)],
  [`An answer of ${whole(scaled(1000))} MB, in new buffers of 50 kB`, download('/blocks', 50_000), scaled(1000)],
];

const wanted = (part) => positionals.length === 0 || positionals.includes(part);

if (wanted('requests')) {
  const head = ['Requests so far', 'Resident MiB', 'Heap MiB, collected'];
  printTable('Memory over many requests', head, await withServer(requests));
}
if (wanted('transfers')) {
  const rows = [];
  for (const [title, transfer, size] of TRANSFERS) {
    await withServer(async (url, memory) => {
      const { resident } = await memory();
      await transfer(url, size);
      const { peak } = await memory();
      rows.push([title, ...[resident, peak, peak - resident].map(whole)]);
    });
  }
  printTable('Memory for one large transfer', ['Transfer', 'Resident MiB before', 'Peak', 'Added'], rows);
}
