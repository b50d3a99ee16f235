import Fastify from 'fastify';
import { PAGE, SITE, USERS } from './everyday-work.js';
import { ITEM_ROUTES, times } from './work.js';

const object = (properties) => ({ type: 'object', required: Object.keys(properties), properties });
const answering = (properties, rest) => ({ schema: { ...rest, response: { 200: object(properties) } } });
const [text, integer] = [{ type: 'string' }, { type: 'integer' }];

const hello = (request, reply) => void reply.send({ hello: request.params.name });

const works = {
  hello: (app) => app.get('/hello/:name', answering({ hello: text }), hello),
  routes: (app) => times(ITEM_ROUTES, (index) => app.get(`/list${index}/:name`, answering({ hello: text }), hello)),
  middleware(app) {
    app.decorateRequest('steps', 0);
    times(5, () =>
      app.addHook('onRequest', (request, _reply, done) => {
        request.steps++;
        done();
      }),
    );
    app.get('/hello/:name', answering({ hello: text, steps: integer }), (request, reply) => {
      reply.send({ hello: request.params.name, steps: request.steps });
    });
  },
  awaiting(app) {
    app.decorateRequest('steps', 0);
    times(5, () =>
      app.addHook('onRequest', async (request) => {
        request.steps++;
      }),
    );
    app.get('/hello/:name', answering({ hello: text, steps: integer }), async (request) => ({
      hello: request.params.name,
      steps: request.steps,
    }));
  },
  query(app) {
    const querystring = object({ skip: { ...integer, minimum: 0 }, limit: { ...integer, minimum: 1, maximum: 100 } });
    app.get('/search', answering({ skip: integer, limit: integer }, { querystring }), ({ query }, reply) => {
      reply.send({ skip: query.skip, limit: query.limit });
    });
  },
  body(app) {
    const body = object({
      copies: { ...integer, minimum: 1, maximum: 99 },
      address: object({ city: { ...text, minLength: 2, maxLength: 80 }, zip: { ...text, pattern: '^\\d{5}$' } }),
      shipping: object({ speed: { enum: ['post', 'courier'] } }),
    });
    const options = answering({ copies: integer, city: text, zip: text, speed: text }, { body });
    app.post('/orders', options, ({ body: { copies, address, shipping } }, reply) => {
      reply.send({ copies, city: address.city, zip: address.zip, speed: shipping.speed });
    });
  },
  invalid: (app) => works.query(app),
  missing: (app) => works.hello(app),
  zodQuery: (app) => works.query(app),
  zodBody: (app) => works.body(app),
  records(app) {
    const items = object({ id: integer, name: text, email: text, active: { type: 'boolean' } });
    app.get(
      '/users',
      { schema: { response: { 200: { type: 'array', items } } } },
      (_request, reply) => void reply.send(USERS),
    );
  },
  async file(app) {
    app.register((await import('@fastify/static')).default, { root: `${SITE}/public`, prefix: '/assets/' });
  },
  async page(app) {
    const [{ default: view }, { Eta }] = await Promise.all([import('@fastify/view'), import('eta')]);
    app.register(view, { engine: { eta: new Eta() }, root: `${SITE}/views`, production: true });
    app.get('/page', (_request, reply) => void reply.view('page.eta', PAGE));
  },
};

const app = Fastify();
await works[process.argv[2]](app);
console.log(await app.listen({ port: 0, host: '127.0.0.1' }));
