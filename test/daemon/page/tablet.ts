import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { onPath } from '../../support/needs.js';

/** Less than the shop's `jogTimeoutMs`, so a jog that is found to end was ended by the page. */
export const PATIENCE = { timeout: 50_000 };

/** One browser for a file of tests. Returns how to open a page in it, with cookies of its own. */
export function tablets() {
  let launched: ReturnType<typeof chromium.launch> | undefined;
  afterAll(async () => (await launched)?.close());

  return async (daemon, { webGl = false, headers = {} } = {}) => {
    launched ??= chromium.launch({
      executablePath: onPath('chromium'),
      args: ['--disable-quic', '--disable-background-networking', '--enable-unsafe-swiftshader'],
    });
    const [, url] = await daemon.says(/"page":"([^"]+)"/);
    const context = await (await launched).newContext({
      viewport: { width: 1024, height: 700 },
      hasTouch: true,
      extraHTTPHeaders: headers,
    });
    onTestFinished(() => context.close());
    context.setDefaultTimeout(PATIENCE.timeout);
    const page = await context.newPage();
    if (!webGl)
      await page.addInitScript(() => {
        const { getContext } = HTMLCanvasElement.prototype;
        HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
          return kind.startsWith('webgl') ? null : getContext.call(this, kind, ...rest);
        };
      });
    const [requests, faults] = [[], []];
    page.on('request', (request) => requests.push(request));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    await page.goto(url);

    const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
    const reads = (selector) => expect.poll(() => page.locator(selector).first().innerText(), PATIENCE);
    return {
      page,
      context,
      url,
      button,
      reads,
      tap: async (...names) => {
        for (const name of names) await button(name).tap();
      },
      tab: (name) => page.getByRole('tab', { name, exact: true }).tap(),
      shows: (state) => reads('.state').toBe(state),
      /** The bodies of the requests with that verb so far. */
      sent: (verb) => requests.filter((one) => one.url().endsWith(`/request/${verb}`)).map((one) => one.postDataJSON()),
      expectClean: () => {
        expect(faults).toEqual([]);
        expect(
          requests.map((one) => one.url()).filter((one) => !one.startsWith(url) && !/^(data|blob):/.test(one)),
        ).toEqual([]);
      },
    };
  };
}
