import { App } from 'amphi';
import { testApp } from 'amphi/testing';
import { serve } from '../support/http.js';
import { project } from '../support/project.js';

export const showParams = (c) => ({ ...c.params });

/** An app that reads no folder of the repository, and keeps its unexpected errors in `errors`, out of the log. */
export function newApp(settings = {}) {
  const errors = [];
  const app = new App({ root: import.meta.dirname, ...settings }).on('error', (error) => void errors.push(error));
  return Object.assign(app, { errors });
}

/** Writes the files once, and gives a function that makes apps with them in their root. */
export function appsWith(files) {
  const { root } = project(files);
  return (settings) => newApp({ root, ...settings });
}

/** A server for the app, with `cli(line)`, and `see(...requests)` for the text of each answer or, above 399, its status. */
export async function open(app) {
  const web = await serve(app);
  const seeOne = async (line, options) => {
    const [path, method = 'GET'] = line.split(' ').reverse();
    const { status, text } = await web.send(method, path, options);
    return status < 400 ? text : status;
  };
  return { ...web, seeOne, see: (...lines) => Promise.all(lines.map((line) => seeOne(line))), cli: testApp(app).cli };
}

export function thrownBy(action) {
  try {
    action();
  } catch (error) {
    return error;
  }
  throw new Error('Nothing was thrown');
}
