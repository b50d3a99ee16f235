import { defineConfig } from 'vitest/config';
import { COMMON } from './vitest.config.js';

/** Tests that start their apps as child processes, and so can have another runtime run them. */
const include = [
  'tests/runtimes/*.test.js',
  'tests/app/{exit,signals}.test.js',
  'tests/readers/{stdin.slow,env-file}.test.js',
  'tests/production/{shutdown.slow,failures,pipes,listening}.test.js',
  'tests/application/sqlite.test.js',
];

export default defineConfig({
  test: {
    projects: ['bun', 'deno'].map((name) => ({
      extends: true,
      test: { name, include, env: { AMPHI_TEST_RUNTIME: name } },
    })),
    ...COMMON,
  },
});
