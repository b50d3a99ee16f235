import { expect, test } from 'vitest';
import { answer, appOver } from './answer.js';

// What is written out of habit from another framework gets a message that says what to write here.

test('listen(3000)', async () => {
  await expect(async () => appOver().listen(3000)).rejects.toThrow('listen({ port: 3000 })');
});

test('middleware that takes (req, res, next)', () => {
  expect(() => appOver().use((_req, _res, next) => next())).toThrow('Write (c, next)');
});

test('a schema as a route option', () => {
  expect(() => appOver().post('/', { input: {} }, () => {})).toThrow('handler({ input }, fn)');
});

test('redirect(301, to)', async () => {
  const { errors } = await answer((c) => c.redirect(301, '/new'));
  expect(errors[0].message).toContain('redirect(to, 301)');
});

test('a bare name in a template', async () => {
  const app = appOver({ 'views/user.eta': '<%= user.name %>' });
  const { errors } = await answer((c) => c.render('user', { user: {} }), { app });
  expect(errors[0].message).toContain('write it.user');
});

test.each(['hello :name', 'hello {name}'])('the command %s', (pattern) => {
  expect(() => appOver().cmd(pattern, () => {})).toThrow('written <name>');
});
