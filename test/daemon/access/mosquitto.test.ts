import { readFileSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { VERBS } from '../../../daemon/api/verbs/table.js';
import { missing } from '../../support/needs.js';
import { freePort, Shop } from '../serve/shop.js';
import { writeCertificates } from './certificates.js';
import { overhear, pageOf, passwordOf, ROOT } from './visitors.js';

const ACL = readFileSync(new URL('../../../examples/mosquitto.acl', import.meta.url), 'utf8');
const USERS = ['mill', 'operator', 'office', 'mill-link'];

test.skipIf(missing('mosquitto') || missing('socat'))(
  "the example ACL parts watching from commanding, on a shop's broker that wants certificates and passwords",
  async () => {
    const shop = new Shop();
    const ca = writeCertificates(shop, 'broker', 'client');
    const port = await freePort();
    shop.write('acl', ACL);
    shop.write('passwords', '');
    for (const user of USERS) {
      shop.write(`${user}.txt`, passwordOf(user));
      await shop.spawn('mosquitto_passwd', ['-b', 'passwords', user, passwordOf(user)]).ended;
    }
    const settings = [`user ${userInfo().username}`, 'password_file passwords', 'acl_file acl'];
    const listener = [`listener ${port} 127.0.0.1`, 'cafile ca.pem', 'certfile broker.pem', 'keyfile broker.key'];
    shop.write('broker.conf', [...settings, ...listener, 'require_certificate true', ''].join('\n'));
    const broker = shop.spawn('mosquitto', ['-c', 'broker.conf']);
    await broker.says(/running/);

    const url = `mqtts://127.0.0.1:${port}`;
    const files = { ca: 'ca.pem', cert: 'client.pem', key: 'client.key' };
    const tlsFlags = '--ca ca.pem --cert client.pem --key client.key';
    const flagsOf = (user) => `--broker ${url} ${tlsFlags} --user ${user} --password-file ${user}.txt`;
    const config = { broker: { url, user: 'mill', passwordFile: 'mill.txt', ...files }, link: { timeoutMs: 60_000 } };
    shop.write('daemon.json', JSON.stringify(config));
    await shop.sim('--pty tty');
    await shop.arcmill(`bridge --port tty --timeout 60000 ${flagsOf('mill-link')}`).says(/has answered/);
    const daemon = shop.arcmill('serve --config daemon.json --mqtt-link --page-port 0');
    await daemon.says(/"listening"/);
    const page = await pageOf(daemon);
    await (await page.events()).until('state', ({ state }) => state === 'idle');
    expect(await shop.arcmill(`override --feed 80 ${flagsOf('operator')}`).ended).toMatchObject({ status: 0 });
    const wrong = await shop.arcmill(`status --broker mqtts://office:s3cret@127.0.0.1:${port} ${tlsFlags}`).ended;
    expect(wrong.stderr).toContain('BROKER_UNREACHABLE');

    const [cert, key] = [files.cert, files.key].map((name) => readFileSync(join(shop.folder, name), 'utf8'));
    const as = (username) => overhear(url, { ca, cert, key, username, password: passwordOf(username) }, `${ROOT}/#`);
    const [mill, operator, office, link] = await Promise.all(USERS.map(as));
    const requests = Object.entries(VERBS).map(([verb, { right, fromBytes }]) => ({
      topic: `request/${verb}${fromBytes ? '/.' : ''}`,
      right,
    }));
    const others = ['state', 'availability', 'response/status', 'jobs/a', 'link/to-controller'];
    for (const [name, user] of Object.entries({ operator, office, link }))
      for (const topic of [...requests.map(({ topic }) => topic), ...others]) await user.publish(topic, `from ${name}`);
    for (const user of [operator, office]) await user.publish('link/to-host', 'from nobody');
    await mill.ask('status');
    const passed = (name) => mill.heard.filter(({ text }) => text === `from ${name}`).map(({ topic }) => topic);
    expect(passed('operator')).toEqual(requests.map(({ topic }) => topic));
    expect(passed('office')).toEqual(requests.filter(({ right }) => right === 'watch').map(({ topic }) => topic));
    expect([...passed('link'), ...passed('nobody')]).toEqual([]);
    expect((await office.ask('status')).data.feedPercent).toBe(80);
    expect(office.heard.map(({ topic }) => topic)).toEqual(expect.arrayContaining(['availability', 'state']));
    expect(office.heard.filter(({ topic }) => /^(link|request)\//.test(topic))).toEqual([]);

    await broker.end();
    await daemon.says(/the broker is gone/);
    expect(await page.get('/health')).toMatchObject({ status: 503, json: { status: 'degraded', broker: 'lost' } });
    expect((await page.metrics()).arcmill_broker_connected).toBe(0);
    expect(JSON.stringify([await daemon.end('SIGKILL'), wrong])).not.toContain('s3cret');
  },
);
