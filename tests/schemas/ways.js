import { App, handler } from 'amphi';
import { testApp } from 'amphi/testing';
import { tempFolder } from '../support/project.js';

/** One handler on every way in. Each way gives `{ data }`, or `{ errors }` over HTTP and `{ stderr, code }` by command. */
export function waysInto(input, { route = '/x', command = 'x', setUp = (app) => app } = {}) {
  let data;
  const defined = handler({ input }, (c) => {
    data = c.data;
  });
  const t = testApp(
    setUp(new App({ root: tempFolder() }))
      .all(route, defined)
      .cmd(command, defined),
  );
  const send = async (url, options) => {
    const response = await t[options ? 'post' : 'get'](url, options);
    return response.ok ? { data } : { status: response.status, errors: (await response.json()).errors };
  };
  return {
    t,
    send,
    json: (json) => send('/x', { json }),
    form: (form) => send('/x', { form }),
    query: (query) => send(`/x?${query}`),
    multipart(query) {
      const form = new FormData();
      for (const [name, value] of new URLSearchParams(query)) form.append(name, value);
      return send('/x', { form });
    },
    async argv(line) {
      const { code, stderr } = await t.cli(Array.isArray(line) ? ['x', ...line] : `x ${line}`);
      return code === 0 ? { data } : { code, stderr };
    },
  };
}
