import express from 'express';
import { checkOrder, checkQuery, ITEM_ROUTES, times } from './work.js';

const hello = (request, response) => response.json({ hello: request.params.name });
const answer = (response, valid) => (valid ? response.json(valid) : response.sendStatus(400));

function count(_request, response, next) {
  response.locals.steps = (response.locals.steps ?? 0) + 1;
  next();
}

function counted(app, middleware) {
  times(5, () => app.use(middleware));
  app.get('/hello/:name', ({ params }, response) => response.json({ hello: params.name, ...response.locals }));
}

const works = {
  hello: (app) => app.get('/hello/:name', hello),
  routes: (app) => times(ITEM_ROUTES, (index) => app.get(`/list${index}/:name`, hello)),
  middleware: (app) => counted(app, count),
  awaiting: (app) => counted(app, async (request, response, next) => count(request, response, next)),
  query: (app) => app.get('/search', ({ query }, response) => answer(response, checkQuery(query.skip, query.limit))),
  body: (app) => app.post('/orders', express.json(), ({ body }, response) => answer(response, checkOrder(body))),
};

// The others send neither header.
const app = express().disable('etag').disable('x-powered-by');
works[process.argv[2]](app);
const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`));
