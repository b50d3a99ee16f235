import type { Context } from 'amphi';
import { VIEWS } from '../../lib/ranking.ts';
import type { User } from '../../lib/schemas.ts';

export default async function forgetViews(user: User, c: Context): Promise<void> {
  if (c.config.redis) await c.redis.default.zrem(VIEWS, user.id);
}
