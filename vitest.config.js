import { existsSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

/** Debian's Chromium brings a software Vulkan driver. VK_ADD_DRIVER_FILES keeps any real one in the lead. */
const SWIFTSHADER = '/usr/lib/chromium/vk_swiftshader_icd.json';

/** These run from `npm run test:slow`, so that `npm test` stays short. CI runs both. */
const SLOW = 'test/**/*.slow.test.ts';

export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'slow' ? [SLOW] : ['test/**/*.test.ts'],
    exclude: mode === 'slow' ? [] : [SLOW],
    // Dawn is not safe in worker threads.
    pool: 'forks',
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: existsSync(SWIFTSHADER) ? { VK_ADD_DRIVER_FILES: SWIFTSHADER } : {},
  },
}));
