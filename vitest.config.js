import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['tests/**/*.test.js'],
    testTimeout: 30_000,
    hookTimeout: 60_000,
    // Tests run the built package as Node loads it, so that they and the modules it loads share one copy.
    server: { deps: { external: [/[\\/]dist[\\/]/] } },
  },
});
