import type { Context } from 'amphi';
import type { User } from '../../lib/schemas.ts';

export default async function announce({ id, name }: User, c: Context): Promise<void> {
  // With no Redis a command runs the job itself, which is of no use if that only logs.
  if (c.via === 'command' && !c.config.redis && !c.config.noticeUrl) return;
  await c.enqueue('announce', { id, name }).catch(c.helper.noteFailure);
}
