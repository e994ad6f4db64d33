import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium, type Page } from 'playwright-core';
import { expect } from 'vitest';
import { describeIf } from './data.js';

export function findProgram(name: string) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}

const executablePath = findProgram('chromium');
export const describeWithChromium = (name: string, body: () => void) =>
  describeIf(executablePath ? undefined : 'no chromium on PATH', name, body);

/** Opens a page, which must load nothing else and raise no error. */
export async function inChromium(path: string, look: (page: Page) => Promise<void>) {
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  try {
    const page = await browser.newPage();
    const events: string[] = [];
    page.on('request', (request) => events.push(request.url())).on('console', (message) => events.push(message.text()));
    await page.goto(pathToFileURL(path).href);
    await look(page);
    expect(events).toEqual([pathToFileURL(path).href]);
  } finally {
    await browser.close();
  }
}
