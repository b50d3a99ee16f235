import { defineConfig } from 'vitest/config';

const SLOW = 'tests/**/*.slow.test.js';
const OVER_WEB = [
  'tests/{fancy,middleware,pipeline,results,routing}/*.test.js',
  'tests/readers/{bodies,forms,multipart,paths-and-headers}.test.js',
];

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'quick', include: ['tests/**/*.test.js'], exclude: [SLOW] } },
      { extends: true, test: { name: 'slow', include: [SLOW] } },
      // The tests of HTTP behaviour once more, with app.fetch in the place of amphi's own server.
      {
        extends: true,
        test: { name: 'web', include: OVER_WEB, exclude: [SLOW], env: { AMPHI_TEST_TRANSPORT: 'web' } },
      },
    ],
    // Most tests wait on a child process, so there is no need to keep a core free.
    maxWorkers: '100%',
    testTimeout: 30_000,
    hookTimeout: 60_000,
    // These tests mock nothing, and want amphi to load modules as it does in production.
    execArgv: ['--disable-warning=AMPHI_MODULES_NOT_GIVEN'],
    // Tests run the built package as Node loads it, so that they and the modules it loads share one copy.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
  },
});
