import { defineConfig } from 'vitest/config';

const SLOW = 'tests/**/*.slow.test.js';
const OVER_WEB = [
  'tests/{fancy,middleware,pipeline,results,routing}/*.test.js',
  'tests/readers/{bodies,forms,multipart,paths-and-headers}.test.js',
];

/** For every project, those that run on Bun and Deno too. */
export const COMMON = {
  // Most tests wait on a child process, so there is no need to keep a core free.
  maxWorkers: '100%',
  setupFiles: ['tests/support/setup.js'],
  testTimeout: 30_000,
  hookTimeout: 60_000,
  // These tests mock nothing, and want amphi to load modules as it does in production.
  execArgv: ['--disable-warning=AMPHI_MODULES_NOT_GIVEN'],
  // Tests run the built package as Node loads it, so that they and the modules it loads share one copy.
  server: { deps: { external: [/[\\/]dist[\\/]/] } },
};

export default defineConfig({
  test: {
    projects: [
      // `npm test` runs these files in shared processes, so each must undo what it changes, and none may mock a module.
      {
        extends: true,
        test: {
          name: 'quick',
          include: ['tests/**/*.test.js'],
          exclude: [SLOW],
          restoreMocks: true,
          // Reading extra certificates would slow the start of each child process.
          env: { NODE_EXTRA_CA_CERTS: '' },
        },
      },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
      // The tests of HTTP behaviour once more, with app.fetch in the place of amphi's own server.
      {
        extends: true,
        test: { name: 'web', include: OVER_WEB, exclude: [SLOW], env: { AMPHI_TEST_TRANSPORT: 'web' } },
      },
    ],
    ...COMMON,
  },
});
