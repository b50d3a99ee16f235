import { describe, expect, test } from 'vitest';
import { z } from 'zod';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';
import { by, newApp } from './ways.js';

describe.each(['form', 'json', 'options'])('a mapper, by %s', (way) => {
  const app = () => newApp().map('Cents', (value) => Math.round(value * 100));

  test('converts the value', async () => {
    expect(await by(way, { total: '1.50' }, (input) => input.total.asCents(), app())).toEqual({ value: 150 });
  });

  test('requires its key, unless it has a default', async () => {
    expect(await by(way, {}, (input) => input.total.asCents(), app())).toEqual({ refused: 'total is required' });
    const read = (input) => [input.total.asCents('none'), input.tip.asCents('none')];
    expect(await by(way, { tip: '' }, read, app())).toEqual({ value: ['none', 'none'] });
  });

  test('comes after the validators, which see the raw value', async () => {
    const read = (input) => [input.total.max(2).minlen(4).asCents(), input.total.orNull().min(100).asCents()];
    expect(await by(way, { total: '1.50' }, read, app())).toEqual({ value: [150, null] });
  });

  test('gets the context, also as this, and may map the whole input', async () => {
    const whole = newApp().map('Probe', function (value, c) {
      return [value, this === c, c.surface];
    });
    const surface = way === 'options' ? 'cli' : 'http';
    expect(await by(way, { a: '1' }, (input) => input.asProbe(), whole)).toEqual({
      value: [{ a: '1' }, true, surface],
    });
  });
});

describe('a mapper', () => {
  test.each(['Tags', 'tags'])('works by being the file mappers/%s.ts', async (name) => {
    const { root } = project({ [`mappers/${name}.ts`]: `export default (text: string) => text.split(',');` });
    expect(await by('query', { a: 'x,y' }, (input) => input.a.asTags(), newApp({ root }))).toEqual({
      value: ['x', 'y'],
    });
  });

  test('that is missing is an error that names the paths tried', async () => {
    const { broken } = await by('query', { a: '1' }, (input) => input.a.asMoney('0'));
    expect(broken).toMatch(/^MODULE_NOT_FOUND.*mappers.Money\.ts/);
  });
});

describe('a schema', () => {
  const order = z.object({ sku: z.string().trim(), lines: z.array(z.object({ count: z.int().min(1) })).default([]) });

  test.each(['form', 'json', 'options', 'stdin'])('gives its output, by %s', async (way) => {
    expect(await by(way, { sku: ' a1 ', other: 'x' }, (input) => input.as(order))).toEqual({
      value: { sku: 'a1', lines: [] },
    });
  });

  test('reports every issue under its whole key, and none of the values', async () => {
    const web = await serve(newApp().post('/', (c) => c.body.order.as(order)));
    const response = await web.post('/', { json: { order: { lines: [{ count: 1 }, { count: 'hunter2' }] } } });
    expect(response.status).toBe(400);
    expect(response.json.errors.map(({ key }) => key)).toEqual(['order.sku', 'order.lines.1.count']);
    expect(response.json.errors[0].validator).toBe('required');
    expect(response.text).not.toContain('hunter2');
  });

  test('requires its key unless it has a default, and heeds orNull', async () => {
    expect(await by('json', {}, (input) => input.a.as(order))).toEqual({ refused: 'a is required' });
    const read = (input) => [input.a.as(order, 'none'), input.b.orNull().as(order)];
    expect(await by('json', { b: 1 }, read)).toEqual({ value: ['none', null] });
  });

  test.each(['query', 'options'])('gets the last of a key repeated in %s, unless it takes a list', async (way) => {
    const read = ({ a }) => [a.as(z.string()), a.as(z.array(z.string()))];
    expect(await by(way, { a: ['x', 'y'] }, read)).toEqual({ value: ['y', ['x', 'y']] });
  });

  test('may be any Standard Schema', async () => {
    const validate = (value) => (value.ok ? { value: 'fine' } : { issues: [{ message: 'no', path: [{ key: 'ok' }] }] });
    const read = (input) => input.as({ '~standard': { version: 1, vendor: 'test', validate } });
    expect(await by('json', { ok: true }, read)).toEqual({ value: 'fine' });
    expect(await by('json', { ok: false }, read)).toEqual({ refused: 'ok: no' });
  });

  test.each([
    ['is asynchronous', z.string().refine(async () => true), /^ASYNC_NOT_ALLOWED/],
    ['is no Standard Schema', { type: 'string' }, /^BAD_ARGUMENT/],
  ])('is an error when it %s', async (_, schema, code) => {
    expect((await by('json', { a: 'x' }, (input) => input.a.as(schema))).broken).toMatch(code);
  });
});
