import { App, handler, Redis } from 'amphi';
import { z } from 'zod';
import { measure, options } from './jobs-work.js';

await measure((finish) => {
  const app = new App().register('redis', Redis, options.url).job(
    'add',
    { concurrency: options.concurrency },
    handler({ input: z.object({ n: z.int() }) }, (c) => finish(c.data.n)),
  );
  return { enqueue: (data) => app.enqueue('add', data), work: () => app.listen({ port: 0 }) };
});
