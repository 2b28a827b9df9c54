import axe from 'axe-core';
import { expect } from 'vitest';

export async function watchedPage(browser, options) {
  const page = await browser.newPage(options);
  const complaints = [];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('dialog', (dialog) => complaints.push('a script ran') && dialog.dismiss());
  page.on('request', (sent) => sent.url().startsWith('http://127.0.0.1:') || complaints.push(sent.url()));
  return { page, complaints };
}

export async function expectSoundPage(page, url) {
  expect((await page.goto(url)).status(), url).toBe(200);
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
  const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
  expect(
    serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
    url,
  ).toEqual([]);
  expect(
    await page.evaluate(() => document.documentElement.scrollWidth <= window.innerWidth),
    `${url} fits the window`,
  ).toBe(true);
  expect(
    await page.evaluate(() =>
      [...document.querySelectorAll('canvas')].every((canvas) => window.Chart.getChart(canvas)),
    ),
    url,
  ).toBe(true);
}
