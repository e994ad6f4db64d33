import { existsSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** Debian's Chromium brings a software Vulkan driver. VK_ADD_DRIVER_FILES keeps any real one in the lead. */
const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // Dawn is not safe in worker threads.
    pool: 'forks',
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: existsSync(SWIFTSHADER) ? { VK_ADD_DRIVER_FILES: SWIFTSHADER } : {},
  },
});
