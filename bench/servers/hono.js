import { Hono } from 'hono';
import { validator } from 'hono/validator';
import { checkOrder, checkQuery, ITEM_ROUTES, times } from './work.js';

const hello = (c) => c.json({ hello: c.req.param('name') });

function counted(app) {
  times(5, () =>
    app.use(async (c, next) => {
      c.set('steps', (c.get('steps') ?? 0) + 1);
      await next();
    }),
  );
  app.get('/hello/:name', (c) => c.json({ hello: c.req.param('name'), steps: c.get('steps') }));
}

const validQuery = validator('query', ({ skip, limit }, c) => checkQuery(skip, limit) ?? c.body(null, 400));
const validOrder = validator('json', (order, c) => checkOrder(order) ?? c.body(null, 400));

const works = {
  hello: (app) => app.get('/hello/:name', hello),
  routes: (app) => times(ITEM_ROUTES, (index) => app.get(`/list${index}/:name`, hello)),
  middleware: counted,
  awaiting: counted,
  query: (app) => app.get('/search', validQuery, (c) => c.json(c.req.valid('query'))),
  body: (app) => app.post('/orders', validOrder, (c) => c.json(c.req.valid('json'))),
};

const app = new Hono();
works[process.argv[2]](app);
if (globalThis.Bun) console.log(Bun.serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }).url.origin);
else
  (await import('@hono/node-server')).serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) =>
    console.log(`http://127.0.0.1:${port}`),
  );
