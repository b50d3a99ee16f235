import type { Context } from 'amphi';

/** Tells the open pages: those of this process or, with Redis, those of every server. */
export default async function refreshPages(_: undefined, c: Context): Promise<void> {
  if (c.config.redis) await c.broadcast('pages:refresh', 'refresh').catch(c.helper.noteFailure);
  else await c.emit('pages:refresh', 'refresh');
}
