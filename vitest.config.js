import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.js'],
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
