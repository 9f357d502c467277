// node bench/soak.mjs [SECONDS [PART]]: cuts in real time (600 s) to `arcmill sim` behind a pty, while the daemon plans
// PART (the example) over and over. Reports the least motion that the controller had in hand. Needs Linux and socat.
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DAEMON_DEFAULTS } from '../dist/config/daemon.js';
import { DaemonClient } from '../dist/daemon/api/client.js';
import { hurry } from '../dist/daemon/motion/priority.js';
import { childOf, inRepo, launch } from './processes.mjs';

const [seconds = 600, partPath = inRepo('examples/part.json')] = process.argv.slice(2);
if (!(seconds > 0)) {
  console.error('Usage: node bench/soak.mjs [SECONDS [PART]]');
  process.exit(2);
}

const FEED_MM_PER_MIN = 6000;

/** A raster over ripples, in short rounded-off moves as CAM writes them. Even at full feed it outlasts the run. */
function denseJob() {
  const [widthMm, stepMm] = [100, 0.5];
  const passes = Math.ceil((seconds * FEED_MM_PER_MIN) / 60 / widthMm);
  const points = [];
  for (let pass = 0; pass <= passes; pass++)
    for (let along = 0; along <= widthMm; along += stepMm) {
      const [x, y] = [pass % 2 ? widthMm - along : along, 0.2 * pass];
      const z = 3 * Math.sin(x / 7) * Math.cos(y / 9) + 0.4 * Math.sin(x / 1.3 + y / 2);
      points.push([x, y, z].map((mm) => Number(mm.toFixed(3))));
    }
  return { name: 'ripples.json', bytes: Buffer.from(JSON.stringify({ feed: FEED_MM_PER_MIN, polylines: [points] })) };
}

// The simulator has a session of its own, which Ctrl-C does not reach.
process.on('SIGINT', () => process.exit(130));

const folder = mkdtempSync(join(tmpdir(), 'arcmill-soak-'));
const port = join(folder, 'tty');
let sim;
let daemon;
let client;
try {
  sim = await launch(['sim', '--pty', port, '--json'], /ready/, { detached: true });
  // The simulator and its socat stand in for hardware, which never waits for a core.
  for (const pid of [sim.pid, childOf(sim.pid)]) hurry(pid);
  daemon = await launch(
    ['serve', '--port', port, '--broker-port', '0', '--store', join(folder, 'store')],
    /"broker":"([^"]+)"/,
  );
  client = await DaemonClient.connect(daemon.match[1], DAEMON_DEFAULTS.id);
  const part = { name: partPath, bytes: readFileSync(partPath) };
  const { id } = await client.plan(denseJob(), { options: { tolerance: 0.02 } });

  let [cutting, plans] = [true, 0];
  const cut = client.run(id).finally(() => (cutting = false));
  const timer = setTimeout(() => client.request('stop'), 1000 * seconds).unref();
  const planning = async () => {
    for (; cutting; plans++) await client.plan(part, { options: { finishOnly: true } });
  };
  const [{ state, run, error }] = await Promise.all([cut, planning()]);
  clearTimeout(timer);
  const { limitUse, stalledMs } = JSON.parse(await sim.end());

  const { leastBufferMs, underruns, retransmissions } = run.health;
  console.table({
    'cut, s': Math.round(run.seconds),
    'jobs planned meanwhile': plans,
    'lead, ms': DAEMON_DEFAULTS.leadMs,
    'least buffer, ms': leastBufferMs,
    underruns,
    retransmissions,
    'highest limit use': Number(Math.max(limitUse.velocity, limitUse.acceleration, limitUse.jerk).toFixed(4)),
    // Time that the simulator was not run, which hides a stall of the whole computer from the buffer level.
    'simulator clock lost, ms': stalledMs,
  });
  if (state !== 'stopped') throw new Error(`The run ended early: ${state} ${error?.code ?? ''}`);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await client?.close();
  await daemon?.end();
  await sim?.end();
  rmSync(folder, { recursive: true });
}
