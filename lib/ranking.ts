import type { Context } from 'amphi';
import type { User } from './schemas.ts';

/** The sorted set in Redis that holds each user's id, scored by views. */
export const VIEWS = 'users:views';

export async function mostViewed(c: Context): Promise<(User & { views: number })[]> {
  const idsAndScores = await c.redis.default.zrevrange(VIEWS, 0, 4, 'WITHSCORES');
  const ranking = [];
  for (let at = 0; at < idsAndScores.length; at += 2) {
    const user = await c.users.get(Number(idsAndScores[at]));
    if (user) ranking.push({ ...user, views: Number(idsAndScores[at + 1]) });
  }
  return ranking;
}
