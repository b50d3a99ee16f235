import { HttpError } from 'amphi';
import { expect, it } from 'vitest';
import { appIn, coded, run } from '../support/run.js';

it('an HttpError with its arguments swapped says which comes first', () => {
  expect(() => new HttpError('No such user', 404)).toThrow(coded('BAD_ARGUMENT', /status first/));
});

it.each([
  [(c) => c.input.word.asString(), /^A Fancy has no asString\(\).*asStr.*mappers/],
  [(c) => c.input.word.minLength(2), /^A Fancy has no minLength\(\).*minlen.*validators/],
])("another library's name for a reader or validator is answered with ours", async (handler, message) => {
  expect((await run(appIn().cmd('say <word>', handler), 'say hi')).stderr).toMatch(message);
});

it('a handler named by its path is answered with its name', async () => {
  const app = appIn({ 'handlers/one.js': 'export default () => 1;' }).cmd('one', 'handlers/one.js');
  expect((await run(app, 'one')).stderr).toContain('Did you mean one?');
});

it('a handler with only named exports is answered with the way to name one', async () => {
  const app = appIn({ 'handlers/users.js': 'export const list = () => [];' }).cmd('ls', 'users');
  expect((await run(app, 'ls')).stderr).toContain("'users#list'");
});
