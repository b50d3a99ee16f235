import { once } from 'node:events';
import { App, HttpError, handler } from 'amphi';
import { z } from 'zod';

const user = z.object({ id: z.int(), joined: z.date() });
const stored = (id) => ({ id, joined: new Date(0), hash: 'secret' });
const tree = z.object({
  name: z.string(),
  get children() {
    return z.array(tree);
  },
});
const events = [];

export default new App({ root: import.meta.dirname })
  .on('error', (error, c) => events.push(`${c.via}: ${error.message}`))
  .cmd('private', () => 1)
  .tool(
    'show_user <id:int>',
    { readOnly: true, destructive: false, idempotent: true },
    handler({ describe: 'Show a user', output: user }, (c) => {
      if (c.surface === 'cli') console.log('noise');
      c.echo('echo');
      return stored(c.params.id);
    }),
  )
  .tool(
    'list',
    handler({ output: z.array(user) }, () => [stored(1)]),
  )
  .tool(
    'count',
    handler({ output: z.int() }, () => 7),
  )
  .tool(
    'maybe',
    handler({ output: user.nullable() }, () => stored(1)),
  )
  .tool(
    'trees',
    handler({ output: tree }, function* () {
      yield { name: 'a', children: [{ name: 'b', children: [], hash: 'secret' }] };
    }),
  )
  .tool('picture', (c) => c.send(200, new Uint8Array([1, 2, 3]), { type: 'image/png' }))
  .tool('who', (c) => ({ surface: c.surface, via: c.via }))
  .tool('missing', () => {
    throw new HttpError(404, 'No such user', { code: 'NO_USER' });
  })
  .tool('boom', () => {
    throw new Error('swordfish');
  })
  .tool('wait', async (c) => {
    const bar = c.progress({ total: 3, label: 'Waiting' });
    bar.tick();
    bar.tick(2);
    await once(c.signal, 'abort');
    events.push('aborted');
  })
  .tool('events', () => ({ events: events.splice(0) }))
  .group('/admin', (admin) => admin.guard((c) => c.input.key.asStr('') === 'k').tool('wipe', () => 'wiped'))
  .mcp('/mcp');
