import { setTimeout as sleep } from 'node:timers/promises';
import { handler } from 'amphi';

/** Prints the number of users, and again whenever it changes. */
export default handler(async function* (c) {
  const interval = c.input.interval.duration().asMilliseconds();
  c.app.sigint(() => console.error('Stopped watching.'));

  for (let known = -1; ; await sleep(interval, undefined, { signal: c.signal })) {
    const users = await c.users.count();
    if (users !== known) yield { time: new Date(), users };
    known = users;
  }
});
