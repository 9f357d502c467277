// How soon a hold is obeyed during a real-time cut, with and without a flood of requests. Needs Linux and socat; with
// Mosquitto it measures that broker too. FLOOD_SECONDS sets the length of each part (30).
//
// A hold is timed from when it is published to when the link has it, and to when its answer is heard. The baseline is
// the time that the broker takes to pass the same message to a client that does nothing else.
import { fork, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { DaemonClient } from '../dist/daemon/api/client.js';
import { MAX_REQUEST_BYTES } from '../dist/daemon/api/requests.js';
import { hurry } from '../dist/daemon/motion/priority.js';
import { connectToBroker, topicRoot } from '../dist/link/transports/broker-client.js';
import { childOf, cpuSecondsOf, launch } from './processes.mjs';

const SECONDS = Number(process.env.FLOOD_SECONDS ?? 30);
const REQUESTS_PER_S = 1000;
/** One request in this many is oversized, which comes to 20 MB a second. The rest are half status, half malformed. */
const OVERSIZED_EVERY = 50;
/** With this many unanswered the flood waits, so that a busy computer shows as a lower rate and not as a hang. */
const MOST_UNANSWERED = 900;
const HOLD_INTERVAL_MS = 60;

const ROOT = topicRoot('mill');
const SELF = fileURLToPath(import.meta.url);
const HOLD_CLOCK = fileURLToPath(new URL('hold-clock.cjs', import.meta.url));
const nowMs = () => Number(process.hrtime.bigint()) / 1e6;
const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };

/** Runs in a process of its own, so that sending the flood does not delay the measurement. */
async function flood(url) {
  process.on('disconnect', () => process.exit());
  const client = await connectToBroker(url);
  const oversized = Buffer.alloc(MAX_REQUEST_BYTES + 1, ' ');
  const malformed = [
    ['start', '{"job":'],
    ['jog', '{"id":"j","feed":"fast"}'],
    ['dance', '{"id":"d"}'],
  ];
  const requestOf = (n) => {
    if (n % OVERSIZED_EVERY === 0) return ['submit', oversized];
    return n % 2 ? ['status', `{"id":"s${n}"}`] : malformed[n % malformed.length];
  };
  let [sent, answered] = [0, 0];
  client.on('message', () => answered++);
  await client.subscribeAsync(
    ['status', 'submit', ...malformed.map(([verb]) => verb)].map((verb) => `${ROOT}/response/${verb}`),
  );
  const fromMs = performance.now();
  const timer = setInterval(() => {
    const due = ((performance.now() - fromMs) * REQUESTS_PER_S) / 1000;
    for (; sent < Math.min(due, answered + MOST_UNANSWERED); sent++) {
      const [verb, payload] = requestOf(sent);
      client.publish(`${ROOT}/request/${verb}`, payload, { qos: 1 });
    }
  }, 2);
  process.send('flooding');
  await once(process, 'message');
  clearInterval(timer);
  const perS = Math.round((1000 * sent) / (performance.now() - fromMs));
  for (let before = -1; answered !== before; await sleep(1000)) before = answered;
  process.send({ perS, unanswered: sent - answered }, () => process.exit());
}

/** Circles, 3 s a pair: several times as long as both parts, in case the computer is slow to answer the flood. */
function longJob() {
  const circles = 'G2 X0 Y0 I40 J0\nG3 X0 Y0 I10 J0\n'.repeat(Math.ceil(20 + 2 * SECONDS));
  return { name: 'circles.nc', bytes: Buffer.from(`G21 G90 G17 F6000\nG0 X0 Y0 Z0\n${circles}M2\n`) };
}

/** Its own connection hears nothing but these answers. */
async function timeHolds(url, holdsFile) {
  const client = await connectToBroker(url);
  await client.subscribeAsync([`${ROOT}/response/hold`, `${ROOT}/response/resume`]);
  const witness = await connectToBroker(url);
  const passedMs = [];
  await witness.on('message', () => passedMs.push(nowMs())).subscribeAsync(`${ROOT}/request/hold`);
  const ask = async (verb) => {
    const fromMs = nowMs();
    client.publish(`${ROOT}/request/${verb}`, JSON.stringify({ id: crypto.randomUUID() }), { qos: 1 });
    const [, payload] = await once(client, 'message', { signal: AbortSignal.timeout(30_000) });
    const { error } = JSON.parse(payload);
    if (error) throw new Error(`${verb}: ${error.code}: ${error.message}`);
    return [fromMs, nowMs()];
  };
  const holds = [];
  for (const untilMs = performance.now() + 1000 * SECONDS; performance.now() < untilMs; ) {
    holds.push(await ask('hold'));
    await ask('resume');
    // Uneven, so that the holds do not keep in step with the flood.
    await sleep(HOLD_INTERVAL_MS * (0.5 + Math.random()));
  }
  await Promise.all([client.endAsync(), witness.endAsync()]);
  const takenMs = readFileSync(holdsFile, 'utf8').split('\n').map(Number);
  const toLinkMs = holds.map(([fromMs, toMs]) => takenMs.find((ms) => ms > fromMs && ms <= toMs) - fromMs);
  if (toLinkMs.some(Number.isNaN)) throw new Error('A hold was answered before the link had it.');
  const brokerMs = holds.map(([fromMs], i) => passedMs[i] - fromMs);
  return [toLinkMs, brokerMs, holds.map(([fromMs, toMs]) => toMs - fromMs)].map((times) => times.sort((a, b) => a - b));
}

async function measure({ url, client, daemonPid, holdsFile }, flooded) {
  const flooder = flooded ? fork(SELF, [url], { execArgv: [] }) : undefined;
  try {
    if (flooder) await once(flooder, 'message');
    const [cpuS, fromMs] = [cpuSecondsOf(daemonPid), performance.now()];
    const [toLinkMs, brokerMs, answerMs] = await timeHolds(url, holdsFile);
    const load = (cpuSecondsOf(daemonPid) - cpuS) / ((performance.now() - fromMs) / 1000);
    flooder?.send('enough');
    const [{ perS = 0, unanswered = 0 } = {}] = flooder ? await once(flooder, 'message') : [];
    const { state, link } = await client.status();
    if (state !== 'running') throw new Error(`The cut did not last: the machine is ${state}.`);
    const at = (timesMs, share) => Number(timesMs[Math.ceil(share * timesMs.length) - 1].toFixed(1));
    return {
      holds: toLinkMs.length,
      'median, ms': at(toLinkMs, 0.5),
      'p99, ms': at(toLinkMs, 0.99),
      'most, ms': at(toLinkMs, 1),
      'broker p99, ms': at(brokerMs, 0.99),
      'answer p99, ms': at(answerMs, 0.99),
      underruns: link.underruns,
      'least buffer, ms': link.leastBufferMs,
      'daemon CPU, %': Math.round(100 * load),
      'requests/s': perS,
      unanswered,
    };
  } finally {
    flooder?.kill();
  }
}

async function startMosquitto(folder) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  const file = join(folder, 'mosquitto.conf');
  writeFileSync(file, `listener ${port} 127.0.0.1\nallow_anonymous true\nset_tcp_nodelay true\n`);
  const child = spawn('mosquitto', ['-c', file], { env });
  process.on('exit', () => child.kill());
  for (let said = ''; !said.includes('running'); ) said += (await once(child.stderr, 'data'))[0];
  return { url: `mqtt://127.0.0.1:${port}`, end: () => child.kill() };
}

async function cutWith(brokerName) {
  const folder = mkdtempSync(join(tmpdir(), 'arcmill-flood-'));
  const port = join(folder, 'tty');
  const closers = [() => rmSync(folder, { recursive: true })];
  try {
    const broker = brokerName === 'Mosquitto' ? await startMosquitto(folder) : undefined;
    if (broker) closers.push(broker.end);
    const sim = await launch(['sim', '--pty', port], /ready/, { detached: true });
    closers.push(sim.end);
    // The simulator and its socat stand in for hardware, which never waits for a core.
    for (const pid of [sim.pid, childOf(sim.pid)]) hurry(pid);
    const flags = ['--port', port, '--no-page', '--store', join(folder, 'store')];
    const brokerFlags = broker ? ['--broker', broker.url] : ['--broker-port', '0'];
    const holdsFile = join(folder, 'holds');
    const daemon = await launch(['serve', ...flags, ...brokerFlags], /"broker":"([^"]+)"/, {
      env: { ...process.env, HOLDS_FILE: holdsFile, NODE_OPTIONS: `--require ${JSON.stringify(HOLD_CLOCK)}` },
    });
    closers.push(daemon.end);
    const url = daemon.match[1];
    const connect = () => DaemonClient.connect(url, 'mill');
    const client = await connect();
    const { id } = await client.plan(longJob());
    await client.until(
      'position',
      ({ progress }) => progress?.fraction > 0,
      () => client.request('start', { job: id }),
    );
    await client.close();
    // A client that stayed would read every answer to the flood, on the thread that times the holds.
    const asker = { status: () => connect().then((one) => one.status().finally(() => one.close())) };
    const cut = { url, client: asker, daemonPid: daemon.pid, holdsFile };
    return {
      [`${brokerName}, quiet`]: await measure(cut, false),
      [`${brokerName}, flood`]: await measure(cut, true),
    };
  } finally {
    for (const close of closers.toReversed()) await close();
  }
}

export default async function run() {
  // The simulator has a session of its own, which Ctrl-C does not reach.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
  const hasMosquitto = !spawnSync('mosquitto', ['-h'], { env }).error;
  console.table({ ...(await cutWith('built-in')), ...(hasMosquitto && (await cutWith('Mosquitto'))) });
}

if (process.argv[1] === SELF) await (process.send ? flood(process.argv[2]) : run());
