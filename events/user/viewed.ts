import type { Context } from 'amphi';
import { VIEWS } from '../../lib/ranking.ts';
import type { User } from '../../lib/schemas.ts';

export default async function countView(user: User, c: Context): Promise<void> {
  if (c.config.redis) await c.redis.default.zincrby(VIEWS, 1, user.id);
}
