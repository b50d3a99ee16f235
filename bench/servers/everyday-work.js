// Everyday work: what each server is asked, and how its response is checked.
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { WORK } from './work.js';

export const SITE = path.join(import.meta.dirname, '../site');

/** `secret` is a field that a response must leave out. */
export const USERS = Array.from({ length: 100 }, (_, id) => ({
  id,
  name: `User ${id}`,
  email: `user${id}@example.com`,
  active: id % 2 === 0,
  secret: 'x'.repeat(20),
}));

export const PAGE = { title: 'Users & more', users: USERS.slice(0, 10) };

const is = (expected) => (text) => text === JSON.stringify(expected);

export const EVERYDAY = {
  hello: { title: '`GET /hello/:name`', path: WORK.hello.path, check: is(WORK.hello.answer) },
  invalid: {
    title: 'Invalid input, 400',
    path: WORK.query.bad.path,
    status: 400,
    check: (text) => text.includes('limit'),
  },
  missing: { title: 'No such route, 404', path: '/nowhere', status: 404, check: (text) => text.includes('/nowhere') },
  zodQuery: { ...WORK.query, title: 'A zod schema on a query', check: is(WORK.query.answer) },
  zodBody: { ...WORK.body, title: 'A zod schema on a JSON body', check: is(WORK.body.answer) },
  records: {
    title: '100 records through `output`',
    path: '/users',
    check: is(USERS.map(({ secret, ...rest }) => rest)),
  },
  file: {
    title: 'A static file of 2 kB',
    path: '/assets/notes.txt',
    check: (text) => text === readFileSync(path.join(SITE, 'public/notes.txt'), 'utf8'),
  },
  page: { title: 'An Eta page', path: '/page', check: (text) => /Users &amp; more.*User 9<.a> user9@/s.test(text) },
};
