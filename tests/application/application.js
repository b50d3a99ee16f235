import path from 'node:path';
import { testApp } from 'amphi/testing';
import { afterEach, beforeEach } from 'vitest';
import { program, repository, tempFolder } from '../support/project.js';

/** The tests bring their own stores, whatever the shell or a .env file names. */
const environment = (given) => ({ DATA_DIR: tempFolder(), MONGO_URL: '', REDIS_URL: '', SESSION_SECRET: '', ...given });

/** The application in this process, with an empty SQLite file for each test. A test file can load it once. */
export async function loadApplication(env) {
  Object.assign(process.env, environment(env));
  const { default: app } = await import('../../app.ts');
  const t = testApp(app);
  beforeEach(() => void app.set('data', tempFolder()));
  afterEach(() => t.close());
  return { app, t };
}

/** bin/app.js, with data of its own. */
export function installedApplication(given) {
  const env = environment(given);
  return { data: env.DATA_DIR, ...program(path.join(repository, 'bin/app.js'), env) };
}
