import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { serve } from '../support/http.js';
import { project, tempFolder } from '../support/project.js';

/** An app whose root holds these files. The errors that it meets are kept in `app.errors`, and not logged. */
export function appOver(files, settings) {
  const app = new App({ root: files ? project(files).root : tempFolder(), ...settings });
  app.errors = [];
  return app.on('error', (error) => void app.errors.push(error));
}

/** What a client gets, over a socket, from a route that has this handler. */
export async function answer(handler, { app = appOver(), route = {}, method = 'GET', path = '/', headers } = {}) {
  const web = await serve(app.all('/', route, handler));
  return Object.assign(await web.send(method, path, { headers }), { errors: app.errors });
}

/** What a command that has this handler prints. */
export function printed(handler, options = '', { app = appOver(), columns } = {}) {
  return testApp(app.cmd('run', handler)).cli(`run ${options}`, { columns });
}
