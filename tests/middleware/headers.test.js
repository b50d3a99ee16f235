import { App } from 'amphi';
import { requestId, requestLog, secureHeaders } from 'amphi/middleware';
import pino from 'pino';
import { describe, expect, test, vi } from 'vitest';
import { newApp } from '../routing/support.js';
import { serve } from '../support/http.js';
import { coded } from '../support/run.js';

const broken = () => Promise.reject(new Error('broken'));

describe('secureHeaders', () => {
  test('are on a success, an error and a miss, with HSTS only over HTTPS', async () => {
    const web = await serve(
      newApp({ trustProxy: true })
        .use(secureHeaders())
        .get('/', () => 1)
        .get('/broken', broken),
    );
    for (const path of ['/', '/broken', '/missing']) {
      const { headers } = await web.get(path);
      expect(headers).toMatchObject({ 'x-content-type-options': 'nosniff', 'x-frame-options': 'SAMEORIGIN' });
      expect([headers['content-security-policy'], headers['strict-transport-security']]).toEqual([
        expect.stringMatching(/^default-src 'self';/),
        undefined,
      ]);
    }
    expect(
      (await web.get('/', { headers: { 'x-forwarded-proto': 'https' } })).headers['strict-transport-security'],
    ).toBe('max-age=31536000');
  });

  test('can each be changed or turned off, also for one route', async () => {
    const contentSecurityPolicy = { scriptSrc: ["'self'", 'https://cdn.example'], 'frame-ancestors': false };
    const use = secureHeaders({ contentSecurityPolicy, xFrameOptions: false, referrerPolicy: 'same-origin' });
    const { headers } = await (
      await serve(
        newApp()
          .use(secureHeaders())
          .get('/', { use }, () => 1),
      )
    ).get('/');
    expect([headers['x-frame-options'], headers['referrer-policy']]).toEqual([undefined, 'same-origin']);
    expect(headers['content-security-policy']).toMatch(
      /^default-src 'self';.*; script-src 'self' https:\/\/cdn.example$/,
    );
    expect(headers['content-security-policy']).not.toContain('frame-ancestors');
  });

  test.each([{ frameOptions: false }, { xFrameOptions: true }])('refuse the options %j', (options) => {
    expect(() => secureHeaders(options)).toThrow(coded('BAD_DECLARATION'));
  });
});

describe('requestId', () => {
  test('takes a sane id, and makes one in place of any other', async () => {
    const web = await serve(
      newApp()
        .use(requestId())
        .get('/', { use: requestId() }, (c) => c.state.requestId),
    );
    const idFor = async (sent) => {
      const { text, headers } = await web.get('/', { headers: sent ? { 'x-request-id': sent } : {} });
      expect(headers['x-request-id']).toBe(text);
      return text;
    };
    expect(await idFor('Root=1-abc_2.3')).toBe('Root=1-abc_2.3');
    const made = await Promise.all([undefined, 'a "b"', 'x'.repeat(129)].map(idFor));
    expect([...new Set(made)]).toEqual(Array(3).fill(expect.stringMatching(/^[\da-f-]{36}$/)));
  });

  test('is in every log line of its call, its error and its listeners included, and in no other', async () => {
    const lines = [];
    const app = new App()
      .register('log', () => pino({}, { write: (line) => lines.push(JSON.parse(line)) }))
      .use(requestLog(), requestId())
      .on('noted', broken)
      .get('/', (c) => c.log.info('own') ?? c.emit('noted').then(broken));
    await (await serve(app)).get('/', { headers: { 'x-request-id': 'abc' } });
    await vi.waitUntil(() => lines.length === 4);
    app.log.info('outside');
    expect(lines.map(({ msg, requestId }) => [msg, requestId])).toEqual([
      ['own', 'abc'],
      ['A listener of noted failed', 'abc'],
      ['GET / failed', 'abc'],
      ['GET / 500', 'abc'],
      ['outside', undefined],
    ]);
  });
});
