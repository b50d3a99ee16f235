import { App, handler } from 'amphi';
import { z } from 'zod';

const input = z.object({ name: z.string().min(2), times: z.int().default(1) });

export default new App().cmd(
  'hello <name>',
  handler({ input }, (c) => ({ hello: c.data.name, times: c.data.times })),
);
