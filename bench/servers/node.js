// node:http used in the ordinary way, with no router and no more than these answers need.
import { createServer } from 'node:http';
import { checkOrder, checkQuery, ITEM_ROUTES, times } from './work.js';

function answer(response, data) {
  const text = JSON.stringify(data ?? {});
  const headers = { 'content-type': 'application/json; charset=utf-8', 'content-length': Buffer.byteLength(text) };
  response.writeHead(data ? 200 : 400, headers).end(text);
}

const nameIn = (url) => decodeURIComponent(url.slice(url.lastIndexOf('/') + 1));
const hello = (request, response) => answer(response, { hello: nameIn(request.url) });

const routes = new Map();
times(ITEM_ROUTES, (index) => routes.set(`/list${index}`, hello));

const works = {
  hello,
  routes: (request, response) => routes.get(request.url.slice(0, request.url.lastIndexOf('/')))(request, response),
  middleware(request, response) {
    let steps = 0;
    times(5, () => steps++);
    answer(response, { hello: nameIn(request.url), steps });
  },
  async awaiting(request, response) {
    let steps = 0;
    while (steps < 5) await steps++;
    answer(response, { hello: nameIn(request.url), steps });
  },
  query({ url }, response) {
    const query = new URLSearchParams(url.slice(url.indexOf('?')));
    answer(response, checkQuery(query.get('skip'), query.get('limit')));
  },
  body(request, response) {
    let text = '';
    request.on('data', (chunk) => {
      text += chunk;
    });
    request.on('end', () => answer(response, checkOrder(JSON.parse(text))));
  },
};

// With `batched`, a request starts once Node has read all that came in that turn of its loop, as in a busy amphi server.
const work = works[process.argv[2]];
const server = createServer(process.argv[3] === 'batched' ? (...exchange) => setImmediate(work, ...exchange) : work);
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
