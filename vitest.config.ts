import { defineConfig } from 'vitest/config';

/** These change what modules share, such as zod's registry, timers and the environment, so each file gets a new worker. */
const EDGE = 'test/{daemon,install}/**/*.test.ts';

export default defineConfig({
  test: {
    maxWorkers: '100%',
    // The limits only catch a hang: no test asserts on wall time.
    testTimeout: 180_000,
    hookTimeout: 60_000,
    projects: [
      { extends: true, test: { name: 'edge', include: [EDGE] } },
      // Workers are kept from file to file, with the code that they have loaded and compiled.
      { extends: true, test: { name: 'core', include: ['test/**/*.test.ts'], exclude: [EDGE], isolate: false } },
    ],
  },
});
