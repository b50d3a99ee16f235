import { App, handler } from 'amphi';
import { PAGE, SITE, USERS } from './everyday-work.js';
import { ITEM_ROUTES, times } from './work.js';

const hello = (c) => ({ hello: c.params.name });

const works = {
  hello: (app) => app.get('/hello/:name', hello),
  routes: (app) => times(ITEM_ROUTES, (index) => app.get(`/list${index}/:name`, hello)),
  middleware(app) {
    times(5, () =>
      app.use((c, next) => {
        c.state.steps = (c.state.steps ?? 0) + 1;
        return next();
      }),
    );
    app.get('/hello/:name', (c) => ({ hello: c.params.name, steps: c.state.steps }));
  },
  awaiting(app) {
    times(5, () =>
      app.use(async (c, next) => {
        c.state.steps = (c.state.steps ?? 0) + 1;
        await next();
      }),
    );
    app.get('/hello/:name', async (c) => ({ hello: c.params.name, steps: c.state.steps }));
  },
  query: (app) =>
    app.get('/search', (c) => ({ skip: c.query.skip.min(0).asInt(), limit: c.query.limit.between(1, 100).asInt() })),
  body: (app) =>
    app.post('/orders', (c) => ({
      copies: c.body.copies.between(1, 99).asInt(),
      city: c.body.address.city.minlen(2).maxlen(80).asStr(),
      zip: c.body.address.zip.matches(/^\d{5}$/).asStr(),
      speed: c.body.shipping.speed.in('post', 'courier').asStr(),
    })),
  invalid: (app) => works.query(app),
  missing: (app) => works.hello(app),
  async zodQuery(app) {
    const { z } = await import('zod');
    const input = z.object({ skip: z.int().min(0), limit: z.int().min(1).max(100) });
    app.get(
      '/search',
      handler({ input }, ({ data }) => ({ skip: data.skip, limit: data.limit })),
    );
  },
  async zodBody(app) {
    const { z } = await import('zod');
    const input = z.object({
      copies: z.int().min(1).max(99),
      address: z.object({ city: z.string().min(2).max(80), zip: z.string().regex(/^\d{5}$/) }),
      shipping: z.object({ speed: z.enum(['post', 'courier']) }),
    });
    const order = ({ data: { copies, address, shipping } }) => ({
      copies,
      city: address.city,
      zip: address.zip,
      speed: shipping.speed,
    });
    app.post('/orders', handler({ input }, order));
  },
  async records(app) {
    const { z } = await import('zod');
    const output = z.object({ id: z.int(), name: z.string(), email: z.string(), active: z.boolean() }).array();
    app.set('exactOutput').get(
      '/users',
      handler({ output }, () => USERS),
    );
  },
  file: (app) => app.static('/assets', `${SITE}/public`),
  page: (app) => app.set('views', `${SITE}/views`).get('/page', (c) => c.render('page', PAGE)),
};

const app = new App();
await works[process.argv[2]](app);
if (process.argv[3] === 'hosted')
  console.log(Bun.serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }).url.origin);
else console.log((await app.listen({ port: 0 })).url);
