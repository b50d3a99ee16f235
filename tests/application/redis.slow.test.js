import { describe, expect, test } from 'vitest';
import { redisProgram, startRedis } from '../support/redis.js';
import { installedApplication, loadApplication } from './application.js';

const redis = redisProgram && (await startRedis());
const { t } = await loadApplication({ REDIS_URL: redis?.url ?? '' });

describe.skipIf(!redis)('with Redis', () => {
  test('views on every surface are ranked, until the user is deleted', async () => {
    await t.cli('import users', { stdin: 'name,email\nJan,jan@example.com\nJo,jo@example.com\n' });
    await Promise.all([t.get('/users/1'), t.get('/users/2'), t.get('/directory/2'), t.cli('show user 2')]);
    await t.settled();
    expect(await (await t.get('/users/top')).json()).toMatchObject([
      { name: 'Jo', views: 3 },
      { name: 'Jan', views: 1 },
    ]);
    expect(await (await t.get('/directory')).text()).toMatch(/Most viewed.*Jo.*Jan/s);
    await t.cli('rm user 2');
    expect(await redis.call('zrange', 'users:views', 0, -1)).toEqual(['1']);
    await t.cli('clear users --yes');
    expect(await redis.call('zrange', 'users:views', 0, -1)).toEqual([]);
  });

  test('two servers share a session, with no secret set', async () => {
    const application = installedApplication({ REDIS_URL: redis.url });
    const [one, other] = await Promise.all([application.serve(), application.serve()]);
    const { headers } = await one.post('/directory', { form: 'name=Jan&email=jan@example.com' });
    const cookie = headers['set-cookie'][0].split(';')[0];
    expect((await other.get('/directory', { headers: { cookie } })).text).toContain('Added Jan.');
  });
});
