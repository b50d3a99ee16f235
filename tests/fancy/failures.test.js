import { inspect } from 'node:util';
import { testApp } from 'amphi/testing';
import { describe, expect, test } from 'vitest';
import { serve } from '../support/http.js';
import { by, newApp } from './ways.js';

/** An app with one handler on both surfaces, which notes what its listener heard and whether it ran to its end. */
async function login(read, listener = () => {}, settings = {}) {
  const seen = { failures: [], finished: 0 };
  const handler = (c) => {
    const value = read(c.body, c);
    seen.finished++;
    return { value };
  };
  const app = newApp(settings).post('/', handler).cmd('login', handler);
  app.on('validation:failed', function (failure, c) {
    seen.failures.push(failure);
    return listener.call(this, failure, c);
  });
  const json = { user: { password: 'hunter2' } };
  const response = await (await serve(app)).post('/', { json });
  const run = await testApp(app).cli('login', { stdin: JSON.stringify(json) });
  return { ...seen, response, run };
}

const tooShort = (body) => body.user.password.minlen(8).asStr();
const FAILURE = { key: 'user.password', validator: 'minlen', message: 'user.password must have at least 8 characters' };

describe('a failure', () => {
  test('stops the call with 400 or exit 2, and echoes no value', async () => {
    const { response, run, finished } = await login(tooShort);
    expect(response.headers['content-type']).toMatch(/^application\/problem\+json/);
    expect(response.json).toMatchObject({ status: 400, code: 'INVALID_INPUT', errors: [FAILURE] });
    expect(run).toEqual({ stdout: '', stderr: `${FAILURE.message}\n`, code: 2 });
    expect(response.text).not.toContain('hunter2');
    expect(finished).toBe(0);
  });

  test('is emitted once, with an input that does not show in JSON, a copy or a log', async () => {
    const { failures } = await login(tooShort);
    expect(failures).toEqual([FAILURE, FAILURE]);
    expect(failures[0].input).toBe('hunter2');
    expect(JSON.stringify([failures, { ...failures[0] }]) + inspect(failures)).not.toContain('hunter2');
  });

  test('has `required`, the type or the validator as its validator', async () => {
    const { failures } = await login((body) => {
      const { user } = body.orNull();
      user.name.asStr();
      user.asStr();
      for (const reader of ['asInt', 'asNum', 'asBool', 'asDate', 'asFile']) user.password.min(1)[reader]();
      user.password.maxlen(9).in('a').matches(/a/).asStr();
    });
    const validators = ['required', 'str', 'int', 'num', 'bool', 'date', 'file', 'in'];
    expect(failures.map(({ validator }) => validator)).toEqual([...validators, ...validators]);
  });

  test('is no unexpected error', async () => {
    const errors = [];
    const app = newApp().on('error', (error) => errors.push(error));
    expect(await by('query', {}, (input) => input.a.asStr(), app)).toHaveProperty('refused');
    expect(errors).toEqual([]);
  });
});

describe('a listener', () => {
  function answer(failure) {
    this.send(422, failure);
  }

  test.each([
    ['by default', tooShort, {}],
    ['with nostrict', tooShort, { strict: false }],
    ['after orNull', (body) => tooShort(body.orNull()), {}],
  ])('that sends gives the answer and stops the handler, %s', async (_, read, settings) => {
    const { response, run, finished } = await login(read, answer, settings);
    expect([response.status, response.json, finished]).toEqual([422, FAILURE, 0]);
    expect([run.code, JSON.parse(run.stderr)]).toEqual([2, FAILURE]);
  });

  test('that sends only after an await is too late', async () => {
    const { response } = await login(tooShort, async (_, c) => {
      await new Promise((resolve) => setImmediate(resolve));
      c.send(422);
    });
    expect(response.status).toBe(400);
  });
});

describe('the reader gives null, the event is emitted and the handler goes on', () => {
  test.each([
    ['with nostrict on the app', tooShort, { strict: false }],
    ['with nostrict on the call', (body, c) => c.set('nostrict') && tooShort(body), {}],
    ['with orNull before the validator', (body) => body.user.password.orNull().minlen(8).asStr(), {}],
    ['with orNull after it', (body) => body.user.password.minlen(8).orNull().asStr('default'), {}],
    ['with orNull before the key', (body) => tooShort(body.orNull()), {}],
  ])('%s', async (_, read, settings) => {
    const { response, run, failures } = await login(read, undefined, settings);
    expect([response.json, JSON.parse(run.stdout), run.code]).toEqual([{ value: null }, { value: null }, 0]);
    expect(failures).toEqual([FAILURE, FAILURE]);
  });
});
