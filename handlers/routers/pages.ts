import { type Context, HttpError, handler, Router } from 'amphi';
import { csrf, redisStore, session } from 'amphi/middleware';
import app from '../../app.ts';
import { mostViewed } from '../../lib/ranking.ts';
import { search } from '../../lib/schemas.ts';
import { sessionSecret } from '../../lib/session-secret.ts';
import importUsers from '../import.ts';
import * as users from '../users.ts';

const directory = handler({ describe: 'The page that lists and adds users', input: search }, async (c) => {
  // One more than a page holds tells whether there is a next page.
  const found = await c.users.find({ ...c.data, max: c.data.max + 1 });
  return c.render('directory/index', {
    users: found.slice(0, c.data.max),
    hasMore: found.length > c.data.max,
    search: c.data,
    total: await c.users.count(),
    top: c.config.redis ? await mostViewed(c) : [],
    messages: c.flash(),
    failure: c.state.failure,
    typed: { name: c.body.name.orNull().asStr(''), email: c.body.email.orNull().asStr('') },
  });
});

/** Does a form's work, then goes back to the directory with its message. A refusal shows the form as it was typed. */
function form(work: (c: Context) => Promise<string>) {
  return handler(async (c) => {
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

const add = form(async (c) => `Added ${(await users.create(c)).name}.`);
const upload = form(async (c) => (await importUsers(c)).summary);
const remove = form(async (c) => `Deleted ${(await users.delete(c)).name}.`);

const store = app.config.redis ? redisStore('default') : undefined;

export default new Router()
  .use(csrf(), session({ secret: () => sessionSecret(app.config), store }))
  .get('/', { name: 'directory' }, directory)
  .post('/', add)
  .post('/import', { name: 'directory.import' }, upload)
  .get('/:id', { name: 'profile', view: 'directory/profile' }, 'users#view')
  .post('/:id/delete', { name: 'profile.delete' }, remove);
