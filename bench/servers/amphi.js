import { App } from 'amphi';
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
};

const app = new App();
works[process.argv[2]](app);
console.log((await app.listen({ port: 0 })).url);
