import { type Context, handler } from 'amphi';
import { user } from '../lib/schemas.ts';

export const announce = handler({ describe: 'Announce a new user', input: user.pick({ id: true, name: true }) }, (c) =>
  notify(c, 'A user was added', c.data),
);

export const report = handler({ describe: 'Report the number of users' }, async (c) =>
  notify(c, 'The nightly report', { users: await c.users.count() }),
);

/** A job that throws is tried again. */
async function notify(c: Context, message: string, facts: Record<string, unknown>): Promise<void> {
  if (!c.config.noticeUrl) return c.log.info(facts, message);
  const { ok, status } = await fetch(c.config.noticeUrl, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify({ message, ...facts }),
    signal: c.signal,
  });
  if (!ok) throw new Error(`NOTICE_URL answered with status ${status}`);
}
