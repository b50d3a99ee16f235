import { type Context, HttpError, handler, type Middleware, Router, View } from 'amphi';
import { csrf, redisStore, session } from 'amphi/middleware';
import app from '../../app.ts';
import { mostViewed } from '../../lib/ranking.ts';
import { search } from '../../lib/schemas.ts';
import { sessionSecret } from '../../lib/session-secret.ts';
import importUsers from '../import.ts';
import * as users from '../users.ts';

const list = handler({ describe: 'The list alone, which an open page fetches again', input: search }, async (c) => {
  // One more than a page holds tells whether there is a next page.
  const found = await c.users.find({ ...c.data, max: c.data.max + 1 });
  return {
    users: found.slice(0, c.data.max),
    hasMore: found.length > c.data.max,
    search: c.data,
    total: await c.users.count(),
  };
});

const directory = handler({ describe: 'The page that lists and adds users', input: search }, async (c) => ({
  ...(await list(c)),
  top: c.config.redis ? await mostViewed(c) : [],
  messages: c.flash(),
  failure: c.state.failure,
  typed: { name: c.body.name.orNull().asStr(''), email: c.body.email.orNull().asStr('') },
}));

/** Does a form's work, then goes back to the directory with its message. A refusal shows the form as it was typed. */
function form(describe: string, errors: Record<number, string>, work: (c: Context) => Promise<string>) {
  return handler({ describe, status: 303, errors }, async (c) => {
    try {
      c.flash(await work(c));
      return c.redirect(c.url('directory'), 303);
    } catch (error) {
      if (!(error instanceof HttpError)) throw error;
      c.state.failure = error;
      return directory(c.status(error.status));
    }
  });
}

const add = form(
  'The form that adds a user',
  { 400: 'Invalid input', 409: 'The email is taken' },
  async (c) => `Added ${(await users.create(c)).name}.`,
);
const upload = form(
  'The form that imports a file',
  { 422: 'Some records are invalid' },
  async (c) => (await importUsers(c)).summary,
);
const remove = form(
  'The form that deletes a user',
  { 404: 'There is no such user' },
  async (c) => `Deleted ${(await users.delete(c)).name}.`,
);

/** A link cannot carry the API's token, so the layout leaves those links out. */
const layoutData: Middleware = async (c, next) => {
  const result = await next();
  if (result instanceof View) result.data.isApiOpen = !c.config.apiToken;
};

const store = app.config.redis ? redisStore('default') : undefined;
const view = 'directory/index';

export default new Router()
  .use(csrf(), session({ secret: () => sessionSecret(app.config), store }), layoutData)
  .get('/', { name: 'directory', view }, directory)
  .get('/list', { name: 'directory.list', view: 'directory/list' }, list)
  .ws('/live', (c) => c.events('pages:refresh'))
  .post('/', { view }, add)
  .post('/import', { name: 'directory.import', view }, upload)
  .get('/:id', { name: 'profile', view: 'directory/profile' }, 'users#view')
  .post('/:id/delete', { name: 'profile.delete', view }, remove);
