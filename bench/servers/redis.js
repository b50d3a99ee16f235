import { App, Redis } from 'amphi';

new App()
  .register('redis', Redis, process.env.REDIS_URL)
  .get('/views/:name', async (c) => ({ views: await c.redis.default.incr(`views:${c.params.name}`) }))
  .run();
