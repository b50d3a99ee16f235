import { newApp, open } from '../routing/support.js';

/** What each surface shows for a status. */
const EXIT_CODES = { 200: 0, 204: 0, 400: 2 };

/**
 * The two surfaces behind one face, so that a rule is stated once and tried on both. `declare(holder, ...stack)`
 * adds the route `/go/:id` or the command `go <id>`, and `call(app)` asks for it with the id 7.
 */
export const SURFACES = [
  {
    surface: 'http',
    declare: (holder, ...stack) => holder.get('/go/:id', ...stack),
    outcome: (status) => status,
    async call(app, word = 'go') {
      const { status, text } = await (await open(app)).get(`/${word}/7`);
      return { outcome: status, text };
    },
  },
  {
    surface: 'cli',
    declare: (holder, ...stack) => holder.cmd('go <id>', ...stack),
    outcome: (status) => EXIT_CODES[status] ?? 1,
    async call(app, word = 'go') {
      const { code, stdout, stderr } = await (await open(app)).cli(`${word} 7`);
      return { outcome: code, text: (stdout + stderr).replace(/\n$/, '') };
    },
  },
];

/** A list of what has run, and `note(name, result)` to make a step that adds to it. */
export function newTrace() {
  const trace = [];
  const note = (name, result) => () => {
    trace.push(name);
    return result;
  };
  return { trace, note };
}

export const wrap = (name) => async (_c, next) => `${name}(${await next()})`;

export { newApp, open };
