import { once } from 'node:events';
import { createServer } from 'node:http';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { missing, onPath } from '../../support/needs.js';
import { cut, planFile, Shop } from '../serve/shop.js';
import { pageOf } from './visitors.js';

test.skipIf(missing('chromium'))(
  'in a browser, only the page drives the daemon, and it reaches nothing else',
  async () => {
    const shop = new Shop();
    const daemon = await shop.serve('--sim');
    const { url } = await pageOf(daemon);
    const { id } = await daemon.client.plan(planFile([{ kind: 'spindle', rpm: 10 }, cut([0, 0, 0], [2, 0, 0])]));
    const asked = [];
    const other = createServer((request, response) => {
      asked.push(request.url);
      response
        .writeHead(200, { 'content-type': 'text/html' })
        .end(`<link rel="icon" href="data:,"><iframe src="${url}">`);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void other.close());
    await once(other, 'listening');
    const otherUrl = `http://127.0.0.1:${other.address().port}/`;
    const browser = await chromium.launch({
      executablePath: onPath('chromium'),
      args: ['--disable-quic', '--disable-background-networking', '--disable-3d-apis'],
    });
    onTestFinished(() => browser.close());
    const tab = await browser.newPage();
    tab.setDefaultTimeout(90_000);
    const post = (address, body) =>
      tab.evaluate(
        ([address, body]) => fetch(address, { method: 'POST', mode: 'no-cors', body }).then(Boolean, () => false),
        [address, JSON.stringify(body)],
      );
    const feedAfterOverride = async (feedPercent) => {
      await post(`${url}api/v1/request/override`, { id: `o${feedPercent}`, feedPercent });
      return (await daemon.client.status()).feedPercent;
    };

    await tab.goto(otherUrl);
    expect(await feedAfterOverride(50)).toBe(100);
    expect(tab.frames().map((frame) => frame.url())).toEqual([otherUrl, expect.stringMatching(/^chrome-error:/)]);

    expect((await tab.goto(`${url}api/v1/jobs/${id}/report`)).status()).toBe(200);
    expect(await tab.evaluate(() => window.origin)).toBe('null');
    expect(await feedAfterOverride(60)).toBe(100);

    await tab.goto(url);
    expect(await feedAfterOverride(70)).toBe(70);
    expect(await tab.evaluate(async () => (await (await fetch('api/v1/session')).json()).atMachine)).toBe(true);
    expect(await post(`${otherUrl}leak`, {})).toBe(false);
    expect(asked).toEqual(['/']);
  },
);
