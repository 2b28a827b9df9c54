import axe from 'axe-core';
import { expect, onTestFinished, test } from 'vitest';
import { closeDemoMonths } from '../../dist/cli/demo-royalties.js';
import { serveDashboard } from '../../dist/dashboard/serve.js';
import { generateSamples } from '../../dist/samples/generate.js';
import { launchBrowser } from '../support/browser.js';
import { writeFiles } from '../support/files.js';
import { newHome } from '../support/home.js';

const hostile = '<img src=x onerror=alert(1)>&#/..';

test("the sample's books are shown by month, payee and statement, with names as text", async () => {
  const home = await newHome({ star: { days: 0 }, retention: { exportDays: 0 } });
  const feeds = ['mob', 'stn-geocd', 'song-artist', 'user-subscn', 'song_data', 'revenue', 'splits'];
  await generateSamples(home.inbox, {
    feeds,
    records: 3000,
    songs: 80,
    firstDay: '2024-04-20',
    days: 20,
    fileDays: 31,
  });
  writeFiles({ 'lookups/splits2.csv': [`S100001,${hostile},100`] }, home.inbox);
  expect(await home.run()).toMatchObject({ status: 'completed', lookup_rejects: 0 });
  const session = await home.session();
  await closeDemoMonths(session, '2024-04');
  const url = await serveDashboard(session, { host: '127.0.0.1', port: 0, pages: true });

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const complaints = [];
  page.on('console', (message) => message.type() === 'error' && complaints.push(message.text()));
  page.on('dialog', (dialog) => complaints.push('a script ran') && dialog.dismiss());
  async function follow(name, heading) {
    await page.getByRole('link', { name, exact: true }).first().click();
    await page.getByRole('heading', { level: 1, name: heading, exact: true }).waitFor();
    await page.waitForLoadState();
    await page.evaluate(axe.source);
    const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'] }));
    expect(
      violations.filter(({ impact }) => impact === 'serious' || impact === 'critical'),
      page.url(),
    ).toEqual([]);
    await page.setViewportSize({ width: 390, height: 800 });
    expect(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBeLessThanOrEqual(390);
    await page.setViewportSize({ width: 1200, height: 800 });
  }

  await page.goto(`${url}/batches`);
  await follow('Royalties', 'Royalties');
  await follow('May 2024', 'Royalties for May 2024');
  await follow(hostile, hostile);
  const [{ payable }] = await home.query(
    `select payable from reports.royalty_balances where month = '2024-05' and payee_id = '${hostile}' order by currency`,
  );
  expect(await page.locator('.figure').first().innerText()).toBe(payable);
  const csv = await page.request.get(
    new URL(await page.getByRole('link', { name: 'CSV' }).getAttribute('href'), url).href,
  );
  expect(csv.headers()['content-disposition']).toMatch(/^attachment; filename="2024-05-[\w~-]+\.csv"$/);
  expect(await csv.text()).toContain(`2024-05,2024-05,earning,${hostile},S100001,`);
  await follow('Statement to print', hostile);
  expect(await page.locator('.figure').first().innerText()).toBe(payable);

  const { name, lines } = await (await page.request.get(`${url}/api/royalties/2024-05/payee?id=A10000`)).json();
  expect(lines).toContainEqual(
    expect.objectContaining({ kind: 'adjustment', for_month: '2024-04', song_id: 'S100000' }),
  );
  await page.goto(`${url}/royalties/2024-05?payee=a10000`);
  expect(new Set(await page.getByRole('region', { name: 'Payees in' }).getByRole('link').allInnerTexts())).toEqual(
    new Set([name]),
  );
  await follow(name, name);
  await follow('Statement to print', name);
  expect(await page.getByText('April 2024:').count()).toBeGreaterThan(0);
  expect(complaints).toEqual([]);

  for (const path of ['2024-06', 'x', '2024-05/payee?id=nobody', '2024-05/statement.xlsx'])
    expect((await page.request.get(`${url}/royalties/${path}`)).status(), path).toBe(404);
});
