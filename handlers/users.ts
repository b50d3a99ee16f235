import { HttpError, handler } from 'amphi';
import { z } from 'zod';
import { mostViewed, VIEWS } from '../lib/ranking.ts';
import { newUser, search, user } from '../lib/schemas.ts';

const NO_USER = { 404: 'There is no such user' };

export const list = handler({ describe: 'List users by name', input: search, output: user.array() }, (c) =>
  c.users.find(c.data),
);

export const create = handler(
  { describe: 'Add a user', input: newUser, output: user, status: 201, errors: { 409: 'The email is taken' } },
  async (c) => {
    const [created] = await c.users.add([c.data]);
    if (!created) throw new HttpError(409, 'Another user has this email', { code: 'EMAIL_TAKEN' });
    c.header('location', c.url('users.view', { id: created.id }));
    c.emit('user:added', created);
    c.emit('users:changed');
    return created;
  },
);

export const view = handler({ describe: 'Show a user', output: user, errors: NO_USER }, async (c) => {
  const found = await c.helper.findUser(c.params.id);
  c.emit('user:viewed', found);
  return found;
});

const remove = handler({ describe: 'Delete a user', output: user, errors: NO_USER }, async (c) => {
  const found = await c.helper.findUser(c.params.id);
  await c.users.remove(found.id);
  c.emit('user:deleted', found);
  c.emit('users:changed');
  return found;
});

export { remove as delete };

export const clear = handler({ describe: 'Delete every user', output: z.object({ deleted: z.int() }) }, async (c) => {
  const deleted = await c.users.clear();
  c.emit('users:changed');
  if (c.config.redis) await c.redis.default.del(VIEWS);
  return { deleted };
});

export const all = handler({ describe: 'Export every user', output: user.array() }, (c) => c.users.all());

export const top = handler(
  {
    describe: 'List the most viewed users',
    output: user.extend({ views: z.int() }).array(),
    errors: { 404: 'Views are not counted' },
  },
  (c) => {
    if (!c.config.redis) throw new HttpError(404, 'Views are not counted: set REDIS_URL to rank them');
    return mostViewed(c);
  },
);
