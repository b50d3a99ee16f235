import path from 'node:path';
import { testApp } from 'amphi/testing';
import { afterAll, afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { conformance } from '../openapi/conformance.js';
import { program, repository, tempFolder } from '../support/project.js';

/** The tests bring their own stores, whatever the shell or a .env file names. */
const UNSET = { MONGO_URL: '', REDIS_URL: '', SESSION_SECRET: '', API_TOKEN: '', NOTICE_URL: '' };
const environment = (given) => ({ DATA_DIR: tempFolder(), ...UNSET, ...given });

const METHODS = ['get', 'post', 'put', 'patch', 'delete'];
/** What any route may answer, and so may leave to `default`. Every other status has to be listed. */
const isGeneral = (status) => [400, 403, 413, 415].includes(status) || status >= 500;

/** The hook that every HTTP response in these tests goes through: it has to be what the OpenAPI document says. */
function checkerFor(document) {
  const differenceIn = conformance(document, isGeneral);
  return (method, url, { status, type, text }) => {
    const path = new URL(url, 'http://localhost').pathname;
    // OpenAPI cannot describe a folder of files, and leaves out the MCP endpoint.
    if (/^\/(assets|docs|mcp)(\/|$)/.test(path)) return;
    expect(differenceIn({ method, path, status, type, text }), `${method} ${path} and OpenAPI`).toBeUndefined();
  };
}

/** Makes a client check each response. `read` gives a response's status, type and text. */
function checked(client, check, read) {
  for (const method of METHODS) {
    const send = client[method];
    client[method] = async (url, options) => {
      const response = await send(url, options);
      check(method, url, await read(response));
      return response;
    };
  }
  return client;
}

/** Checks what a Playwright page gets, until the test ends. A page's text has no schema, so only JSON is read. */
export function checkResponses(page, app) {
  const check = checkerFor(app.openapi());
  const responses = [];
  page.on('response', (response) => responses.push(response));
  onTestFinished(async () => {
    expect(responses).not.toEqual([]);
    for (const response of responses) {
      const type = response.headers()['content-type'];
      const text = type?.includes('json') && !response.url().includes('/docs/') ? await response.text() : '';
      check(response.request().method(), response.url(), { status: response.status(), type, text });
    }
  });
}

/** The application in this process, with an empty SQLite file for each test. A test file can load it once. */
export async function loadApplication(env) {
  for (const [name, value] of Object.entries(environment(env))) vi.stubEnv(name, value);
  afterAll(() => void vi.unstubAllEnvs());
  const { default: app } = await import('../../app.ts');
  const t = checked(testApp(app), checkerFor(app.openapi()), async (response) => {
    const type = response.headers.get('content-type');
    // A stream of events may have no end.
    const text = type?.includes('event-stream') ? '' : await response.clone().text();
    return { status: response.status, type, text };
  });
  beforeEach(() => void app.set('data', tempFolder()));
  afterEach(() => t.close());
  return { app, t };
}

/** bin/app.js, with data of its own. */
export function installedApplication(given) {
  const env = environment(given);
  const application = program(path.join(repository, 'bin/app.js'), env);
  const serve = async (...args) => {
    const [server, { stdout }] = await Promise.all([application.serve(...args), application.cli('openapi')]);
    const read = ({ status, headers, text }) => ({ status, type: headers['content-type'], text });
    return checked(server, checkerFor(JSON.parse(stdout)), read);
  };
  return { data: env.DATA_DIR, ...application, serve };
}
