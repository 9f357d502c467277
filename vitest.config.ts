import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The limits only catch a hang: no test asserts on wall time.
  // Workers are kept from file to file, with the code that they have loaded and compiled.
  test: {
    include: ['test/**/*.test.ts'],
    maxWorkers: '100%',
    isolate: false,
    testTimeout: 180_000,
    hookTimeout: 60_000,
  },
});
