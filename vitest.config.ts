import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.js',
    tags: [{ name: 'long', description: 'Run by `npm run test:long`, so that `npm test` stays under ten minutes.' }],
    testTimeout: 240_000,
    hookTimeout: 120_000,
    // Most of a test's time is spent waiting for other processes.
    maxWorkers: 3,
    // Loading the Temporal SDK once per process, not once per file, saves a minute.
    isolate: false,
    server: { deps: { external: [/\/dist\//] } },
    env: { AWS_EC2_METADATA_DISABLED: 'true' },
  },
});
