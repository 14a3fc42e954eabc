import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { cliWithHome } from '../support/cli.js';
import { atEnd, csv, folderWith } from '../support/folders.js';

const MARKUP = `<img src=x onerror="document.title='ran'">`;
const out = join(folderWith(), 'report.html');
let browser;

beforeAll(async () => {
  const sluice = cliWithHome();
  const products = csv('Product_ID,Product_Name,Category', `1,"${MARKUP.replaceAll('"', '""')}",`);
  await sluice(
    'load',
    'sample-data',
    folderWith({
      [`inventory/dim_product/${MARKUP}.csv`]: products,
      [`sales/dim_date/${'x'.repeat(200)}.csv`]: MARKUP,
    }),
  );
  await sluice('report', '--out', out);

  const onPath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find((path) => existsSync(path));
  const executablePath = process.env.CHROMIUM ?? onPath;
  if (!executablePath) throw new Error('Install chromium, or point CHROMIUM at a Chrome.');
  browser = await chromium.launch({
    executablePath,
    args: ['--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND'],
  });
  atEnd(() => browser.close());
});

test.each([
  ['light', 1200, 'rgb(244, 246, 248)'],
  ['dark', 360, 'rgb(16, 21, 28)'],
])(
  'in %s mode at %d pixels the page fits, fetches nothing, and shows markup as text',
  async (colorScheme, width, background) => {
    const page = await browser.newPage({ colorScheme, viewport: { width, height: 800 } });
    const requests = [];
    page.on('request', (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(out).href);

    expect([requests.length, await page.title(), await page.locator('img, script').count()]).toEqual([
      1,
      'Sluice report',
      0,
    ]);
    expect(await page.locator('td', { hasText: MARKUP }).count()).toBe(2);
    expect(await page.locator('h2').first().textContent()).toBe('Needs attention');
    expect(
      await page.evaluate('[document.documentElement.scrollWidth, getComputedStyle(document.body).backgroundColor]'),
    ).toEqual([width, background]);

    const bar = page.locator('.file', { hasText: 'week-03.csv' }).locator('.bar');
    const [whole, inserted] = [await bar.boundingBox(), await bar.locator('.inserted').boundingBox()];
    expect(inserted.width / whole.width).toBeCloseTo(63 / 67, 1);
  },
);
