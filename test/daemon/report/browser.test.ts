import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { missing, onPath } from '../../support/needs.js';
import { ODD_NAME, workbench } from './workbench.js';

const { arcmill, cwd } = workbench();
const PATIENCE = { timeout: 90_000 };

test.skipIf(missing('chromium'))('the page draws, asks for nothing, and answers to mouse, touch and keys', async () => {
  arcmill('verify', ODD_NAME, '--tool', 'flat:6', '--part', 'plate.stl', '--report', 'cut.html');
  const browser = await chromium.launch({
    executablePath: onPath('chromium'),
    args: ['--disable-quic', '--disable-background-networking', '--enable-unsafe-swiftshader'],
  });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 1100, height: 900 }, hasTouch: true });
  page.setDefaultTimeout(PATIENCE.timeout);
  const [requests, faults] = [[], []];
  page.on('request', (request) => requests.push(request.url()));
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  const url = pathToFileURL(join(cwd, 'cut.html')).href;
  await page.goto(url);
  expect(await page.textContent('h1')).toBe(ODD_NAME);

  const canvas = page.locator('.stage canvas');
  const reads = (selector) => expect.poll(() => page.textContent(selector), PATIENCE);
  /** A canvas holds its picture only until the frame is shown, so a frame is asked for and read within it. */
  const middleColour = () =>
    canvas.evaluate(async (drawn) => {
      drawn.dispatchEvent(new KeyboardEvent('keydown', { key: '+' }));
      drawn.dispatchEvent(new KeyboardEvent('keydown', { key: '-' }));
      await new Promise(requestAnimationFrame);
      const copy = new OffscreenCanvas(1, 1).getContext('2d');
      copy.drawImage(drawn, -Math.floor(drawn.width / 2), -Math.floor(drawn.height / 2));
      const [red, green, blue] = copy.getImageData(0, 0, 1, 1).data;
      return red > 2 * Math.max(green, blue) ? 'red' : green > Math.max(red, blue) ? 'green' : 'other';
    });

  // From above, the gouged strip lies in the middle, and the true one three steps towards the front.
  await page.getByRole('button', { name: 'Top' }).click();
  expect(await middleColour()).toBe('red');
  await canvas.click();
  await reads('.viewer .readout').toMatch(/^−0\.100 mm at X 1[45]\./);
  for (const _ of [1, 2, 3]) await canvas.press('Shift+ArrowUp');
  expect(await middleColour()).toBe('green');
  await canvas.press('Enter');
  await reads('.viewer .readout').toMatch(/^.0\.000 mm/);
  await page.getByRole('button', { name: 'Tool regions' }).tap();
  await canvas.tap();
  await reads('.viewer .readout').toMatch(/^T1 flat:6 at/);

  const charts = page.locator('.charts');
  await reads('.key').toContain('programmed 1,200');
  await charts.press('ArrowRight');
  await reads('.plots .readout').toContain('X -5.00  Y 3.00  Z 5.00');
  expect(await page.locator('.stage .tool').isVisible()).toBe(true);

  expect(requests.filter((one) => !one.startsWith('data:'))).toEqual([url]);

  arcmill('verify', 'tilted.json', '--machine', 'table-table', '--part', 'plate.stl', '--report', 'tilted.html');
  await page.goto(pathToFileURL(join(cwd, 'tilted.html')).href);
  await page.getByRole('button', { name: 'Front' }).click();
  await charts.press('ArrowRight');
  await expect.poll(() => page.getAttribute('.cutter g', 'transform'), PATIENCE).toMatch(/^rotate\((30\.0|29\.9)/);
  expect(faults).toEqual([]);
});
