import { type Context, HttpError, Router } from 'amphi';
import { mostViewed } from '../../lib/ranking.ts';
import importUsers from '../import.ts';
import * as users from '../users.ts';

export default new Router()
  .get('/', { name: 'directory' }, (c) => showDirectory(c))
  .get('/:id', { name: 'profile', view: 'directory/profile' }, users.view)
  .post('/', (c) => submit(c, async () => `Added ${(await users.create(c)).name}.`))
  .post('/import', { name: 'directory.import' }, (c) => submit(c, async () => (await importUsers(c)).summary))
  .post('/:id/delete', { name: 'profile.delete' }, (c) =>
    submit(c, async () => {
      await users.delete(c);
      return 'The user was deleted.';
    }),
  );

async function showDirectory(c: Context, failure?: HttpError) {
  return c.render('directory/index', {
    users: await users.list(c),
    search: c.data,
    total: await c.users.count(),
    top: c.config.redis ? await mostViewed(c) : [],
    messages: [],
    failure,
    typed: { name: c.body.name.orNull().asStr(''), email: c.body.email.orNull().asStr('') },
  });
}

/** Does a form's work and goes back to the directory with its message. A refusal shows the form again, as it was typed. */
async function submit(c: Context, work: () => Promise<string>) {
  try {
    await work();
    return c.redirect(c.url('directory'), 303);
  } catch (error) {
    if (!(error instanceof HttpError)) throw error;
    return showDirectory(c.status(error.status), error);
  }
}
