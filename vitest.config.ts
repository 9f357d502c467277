import { defineConfig } from 'vitest/config';

export default defineConfig({
  // The limits only catch a hang: no test asserts on wall time.
  test: { include: ['test/**/*.test.ts'], maxWorkers: '100%', testTimeout: 180_000, hookTimeout: 60_000 },
});
