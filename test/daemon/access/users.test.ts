import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { readLogin } from '../../../daemon/access/broker-login.js';
import { Users } from '../../../daemon/access/users.js';
import { VERBS } from '../../../daemon/api/verbs/table.js';
import { Shop } from '../serve/shop.js';
import { writeCertificates } from './certificates.js';
import { basic, overhear, pageOf, passwordOf, ROOT, usersFile } from './visitors.js';

const RIGHTS = { operator: 'command', office: 'watch', bridge: 'link' };
const refusal = (code) => ({ status: 1, stderr: expect.stringContaining(code) });
const closed = (emitter) => new Promise((resolve) => emitter.once('close', resolve));

function usersIn(shop) {
  const users = new Users(join(shop.folder, 'users.json'), pino({ level: 'silent' }));
  onTestFinished(() => users.close());
  const signIn = (name, password, address = 'here') =>
    users.signIn(name, password, address).then(
      ({ right }) => right,
      ({ code }) => code,
    );
  return { signIn };
}

test('the user command keeps hashes in a private file, and takes passwords from a pipe or a file', async () => {
  const shop = new Shop();
  const user = (line, input = '') => {
    const command = shop.arcmill(`user ${line} --users users.json --json`);
    command.child.stdin.end(input);
    return command.ended;
  };
  expect(await user('add operator --right command', 'short\n')).toMatchObject(refusal('PASSWORD_UNUSABLE'));
  await user('add operator --right command', `${passwordOf('one')}\r\n`);
  const { signIn } = usersIn(shop);
  expect(await signIn('operator', passwordOf('one').normalize('NFD'))).toBe('command');
  expect(await user('add operator --right watch')).toMatchObject(refusal('USERS_INVALID'));
  shop.write('secret.txt', Buffer.from(`\uFEFF${passwordOf('two')}\r\n`, 'utf16le'));
  await user('password operator --password-file secret.txt');
  expect(JSON.parse((await user('right operator --right watch')).stdout).users).toEqual([
    { name: 'operator', right: 'watch' },
  ]);
  expect(await signIn('operator', passwordOf('one'))).toBe('LOGIN_REFUSED');
  expect(await signIn('operator', passwordOf('two'))).toBe('watch');
  const file = join(shop.folder, 'users.json');
  expect(readFileSync(file, 'utf8')).not.toContain('s3cret');
  if (process.platform !== 'win32') expect(statSync(file).mode & 0o777).toBe(0o600);
  await user('remove operator');
  expect(await signIn('operator', passwordOf('two'))).toBe('LOGIN_REFUSED');
});

test('guesses are limited by address, and neither they nor a damaged file shut the operator out', async () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  onTestFinished(() => void vi.useRealTimers());
  const shop = new Shop();
  const crowd = Array.from({ length: 20 }, (_, n) => `user${n}`);
  shop.write('users.json', usersFile({ ...RIGHTS, ...Object.fromEntries(crowd.map((name) => [name, 'watch'])) }));
  const { signIn } = usersIn(shop);
  const operator = (address) => signIn('operator', passwordOf('operator'), address);
  for (let n = 0; n < 30; n++) expect(await signIn('operator', 'stale')).toBe('LOGIN_REFUSED');
  expect(await operator('here')).toBe('command');

  const burst = await Promise.all(crowd.map((guess) => signIn('office', guess, 'there')));
  expect(burst.filter((code) => code === 'LOGIN_REFUSED')).toHaveLength(5);
  for (const guess of crowd.slice(0, 5)) await signIn('operator', guess, 'there');
  expect(await operator('there')).toBe('LOGIN_LIMITED');
  expect(await operator('here')).toBe('command');

  for (const name of crowd) expect(await signIn(name, 'guess', 'far')).toBe('LOGIN_REFUSED');
  expect(await signIn('nobody', 'guess', 'far')).toBe('LOGIN_LIMITED');
  vi.advanceTimersByTime(60_000);
  shop.write('users.json', '{"format":');
  expect(await operator('there')).toBe('command');
});

test('listening wider is refused without users', async () => {
  const shop = new Shop();
  shop.write('proxy.json', JSON.stringify({ page: { proxyUrl: 'https://mill.test' } }));
  for (const flags of ['--page-host 0.0.0.0', '--broker-host ::', '--config proxy.json'])
    expect(await shop.arcmill(`serve --sim --broker-port 0 --page-port 0 ${flags}`).ended).toMatchObject(
      refusal('USERS_REQUIRED'),
    );
});

test('a login that cannot work is refused before any connection, and no refusal repeats a secret', async () => {
  const shop = new Shop();
  writeCertificates(shop, 'one', 'two');
  shop.write('empty.txt', '');
  const at = (name) => join(shop.folder, name);
  for (const [url, settings, message] of [
    ['mqtt://mill.test', { ca: at('ca.pem') }, /does not use TLS/],
    ['mqtts://mill.test', { ca: at('one.key') }, /no PEM certificate/],
    ['mqtts://mill.test', { cert: at('one.pem') }, /go together/],
    ['mqtts://mill.test', { cert: at('one.pem'), key: at('two.key') }, /not the key of/],
    ['mqtts://mill.test', { cert: at('one.pem'), key: at('one.pem') }, /no PEM private key/],
    ['mqtt://a:b@mill.test', { user: 'c' }, /has credentials/],
    ['mqtt://mill.test', { passwordFile: at('one.key') }, /no user/],
    ['mqtt://mill.test', { user: 'a', passwordFile: at('empty.txt') }, /first line is empty/],
  ])
    expect(() => readLogin(url, settings)).toThrow(message);

  shop.write('quote.json', '{"broker": {"url": "mqtt://operator:a"s3cret@mill.test"}}');
  shop.write('users.json', 's3cret');
  for (const [line, said] of [
    ['status --broker mqt://operator:s3cret@mill.test', 'must be a URL'],
    ['serve --password=s3cret', 'unknown option'],
    ['serve --config quote.json', 'JSON_INVALID'],
    ['serve --sim --broker-port 0 --no-page --users users.json', 'USERS_INVALID'],
  ]) {
    const { stderr } = await shop.arcmill(line).ended;
    expect(stderr).toContain(said);
    expect(stderr).not.toContain('s3cret');
  }
});

test('with users and TLS, each may do on the page and the broker just what its right allows', async () => {
  const shop = new Shop();
  const ca = writeCertificates(shop, 'mill');
  shop.write('users.json', usersFile(RIGHTS));
  for (const name of Object.keys(RIGHTS)) shop.write(`${name}.txt`, `${passwordOf(name)}\n`);
  const access = { users: 'users.json', tls: { cert: 'mill.pem', key: 'mill.key' } };
  shop.write('daemon.json', JSON.stringify({ access, link: { timeoutMs: 60_000 }, logLevel: 'debug' }));
  const daemon = shop.arcmill('serve --config daemon.json --mqtt-link --broker-port 0 --page-port 0');
  const [, url] = await daemon.says(/"broker":"(mqtts:[^"]+)"/);
  const page = await pageOf(daemon, ca);
  const flagsOf = (name) => `--ca ca.pem --user ${name} --password-file ${name}.txt`;
  const loginOf = (username) => ({ ca, username, password: passwordOf(username), clientId: 'same' });
  expect(await page.get('/health')).toMatchObject({ status: 503, json: { controller: 'connecting' } });
  await shop.sim(`--mqtt ${url} ${flagsOf('bridge')}`);
  await daemon.says(/"state":"idle"/);
  expect((await page.get('/health')).status).toBe(200);

  for (const path of ['/api/v1/session', '/api/v1/events', '/api/v1/jobs/a/plan', '/metrics'])
    expect(await page.get(path)).toMatchObject({ status: 401, code: 'LOGIN_REQUIRED' });
  expect((await page.ask('stop')).error.code).toBe('LOGIN_REQUIRED');
  expect((await page.with(basic('bridge')).get('/metrics')).status).toBe(403);
  const signIn = (user, password) => page.send('POST', '/api/v1/session', JSON.stringify({ user, password }));
  expect(await signIn('office', passwordOf('operator'))).toMatchObject({ status: 401, code: 'LOGIN_REFUSED' });
  const answers = [await signIn(passwordOf('office'), 'office'), await page.send('POST', '/api/v1/session', 's3cret')];
  const session = await signIn('office', passwordOf('office'));
  expect(session.json).toEqual({ machine: 'mill', right: 'watch', atMachine: false, user: 'office' });
  const [cookie, ...flags] = session.headers['set-cookie'][0].split('; ');
  expect(flags).toEqual(expect.arrayContaining(['HttpOnly', 'SameSite=Strict', 'Secure']));
  const watcher = page.with({ cookie });

  for (const login of [{ ca }, { ...loginOf('office'), password: 'wrong' }, { ...loginOf('office'), ca: undefined }])
    await expect(overhear(url, login)).rejects.toMatchObject({ code: 'BROKER_UNREACHABLE' });
  const [operator, office, bridge] = [
    await overhear(url, loginOf('operator')),
    await overhear(url, loginOf('office')),
    await overhear(url, loginOf('bridge')),
  ];
  for (const [verb, { right, fromBytes }] of Object.entries(VERBS)) {
    const path = fromBytes ? `${verb}/name` : verb;
    const overHttp = await watcher.ask(path, { unknown: 1 });
    await office.publish(`request/${path}`, '{"id":"q","unknown":1}');
    const overMqtt = JSON.parse((await office.hears(({ topic }) => topic === `response/${verb}`)).text);
    for (const { error } of [overHttp, overMqtt]) expect(error?.code === 'NOT_ALLOWED', verb).toBe(right === 'command');
  }
  await bridge.publish('request/override', '{"id":"forged","feedPercent":50}');
  for (const topic of ['state', 'availability', 'response/status', 'jobs/a', 'link/to-controller'])
    for (const forger of [operator, office, bridge]) await forger.publish(topic, 'forged', { retain: true });
  for (const forger of [operator, office]) await forger.publish('link/to-host', 'forged');
  const will = { topic: `${ROOT}/availability`, payload: 'forged', retain: true };
  (await overhear(url, { ...loginOf('office'), clientId: 'will', will })).client.stream.destroy();
  const status = await operator.ask('status');
  expect(status.data).toMatchObject({ state: 'idle', feedPercent: 100, link: { damagedFrames: 0 } });
  await bridge.hears(({ topic }) => topic === 'link/to-controller');
  expect(new Set(bridge.heard.map(({ topic }) => topic))).toEqual(new Set(['link/to-controller']));
  expect(office.heard.filter(({ topic }) => /^(link|request)\//.test(topic))).toEqual([]);

  const override = (flags) => shop.arcmill(`override --feed 80 --broker ${url} ${flags}`).ended;
  expect(await override(flagsOf('office'))).toMatchObject(refusal('NOT_ALLOWED'));
  vi.stubEnv('ARCMILL_PASSWORD', passwordOf('operator'));
  vi.stubEnv('ARCMILL_USER', 'operator');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await override('--ca ca.pem')).toMatchObject({ status: 0 });
  const misplaced = await override(`--ca ca.pem --password-file s3cret`);
  expect(misplaced).toMatchObject(refusal('FILE_UNREADABLE'));
  expect((await page.with(basic('operator')).ask('override', { feedPercent: 90 })).status).toBe('ok');
  const metrics = await watcher.get('/metrics');
  expect(metrics.text).toContain('arcmill_refused_sign_ins_total 3');
  expect(JSON.stringify([operator.heard, bridge.heard])).not.toContain('forged');

  const own = page.with({ cookie: (await signIn('operator', passwordOf('operator'))).headers['set-cookie'][0] });
  expect((await own.get('/api/v1/session')).json.right).toBe('command');
  await own.send('DELETE', '/api/v1/session');
  expect((await own.get('/api/v1/session')).status).toBe(401);
  const { response } = await watcher.events();
  const gone = Promise.all([closed(office.client), closed(response.resume())]);
  await shop.arcmill('user remove office --users users.json').ended;
  await gone;
  expect((await watcher.get('/api/v1/session')).status).toBe(401);
  expect((await operator.ask('status')).status).toBe('ok');

  const said = JSON.stringify([await daemon.end(), answers, misplaced, metrics.text, operator.heard]);
  const { hash } = JSON.parse(readFileSync(join(shop.folder, 'users.json'), 'utf8')).users[0].scrypt;
  for (const secret of ['s3cret', cookie.split('=')[1], hash, 'PRIVATE KEY', ':daemon'])
    expect(said).not.toContain(secret);
});
