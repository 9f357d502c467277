// node bench/day.mjs [HOURS]: cuts one job of 24 hours through `arcmill serve --sim` in virtual time, and reads the
// memory of both processes as it goes. Needs Linux.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DAEMON_DEFAULTS } from '../dist/config/daemon.js';
import { MACHINE_PRESETS } from '../dist/config/machine.js';
import { DaemonClient } from '../dist/daemon/api/client.js';
import { childOf, launch, memoryOf } from './processes.mjs';

const [hours = 24] = process.argv.slice(2).map(Number);
if (!(hours > 0 && hours <= 30)) {
  console.error('Usage: node bench/day.mjs [HOURS, up to 30]');
  process.exit(2);
}

const FEED_MM_PER_MIN = 300;
/** Ten times the usual, which makes a day affordable. */
const PERIOD_MS = 10;
const STAGES = 12;
/** From the second quarter of the job to the last. The first has the planner's memory in it, and the compiler's. */
const MOST_GROWTH_MB = 5;

/** A raster of 100 mm passes over gentle waves, in moves of 10 mm. */
function program() {
  const lines = ['G21 G90', 'M3 S12000', 'G0 X0 Y0 Z2', `G1 Z0 F${FEED_MM_PER_MIN}`];
  for (let pass = 0; pass < (hours * 60 * FEED_MM_PER_MIN) / 100; pass++)
    for (let along = 0; along <= 100; along += 10) {
      const [x, y] = [pass % 2 ? 100 - along : along, 0.2 * pass];
      lines.push(`X${x} Y${y.toFixed(1)} Z${(Math.sin(x / 20) * Math.cos(y / 30)).toFixed(3)}`);
    }
  return { name: `${lines.length}-lines.nc`, bytes: Buffer.from(`${lines.join('\n')}\nM30\n`) };
}

const folder = mkdtempSync(join(tmpdir(), 'arcmill-day-'));
let daemon;
let client;
try {
  const write = (name, value) => writeFileSync(join(folder, name), JSON.stringify(value));
  write('machine.json', { ...MACHINE_PRESETS.router, periodMs: PERIOD_MS });
  // Positions go by the wall clock, so they are asked for as often as can be.
  const link = { transport: 'sim', speed: 'max' };
  write('daemon.json', {
    machine: 'machine.json',
    link,
    broker: { port: 0 },
    page: { port: 0 },
    positionIntervalMs: 10,
  });
  daemon = await launch(['serve', '--config', join(folder, 'daemon.json')], /"broker":"([^"]+)"/);
  client = await DaemonClient.connect(daemon.match[1], DAEMON_DEFAULTS.id);
  const pids = [daemon.pid, childOf(daemon.pid)];
  const file = program();
  const { id } = await client.plan(file, {});

  // Each stage keeps its least, which is what the collector could not free.
  const stages = Array.from({ length: STAGES }, () => [Infinity, Infinity]);
  let [stage, positions] = [0, 0];
  client.on('position', ({ progress }) => {
    positions++;
    stage = Math.min(STAGES - 1, Math.floor(STAGES * (progress?.fraction ?? 0)));
  });
  const timer = setInterval(() => {
    stages[stage] = memoryOf(pids).ownMb.map((mb, i) => Math.min(mb, stages[stage][i]));
  }, 250).unref();
  const fromMs = performance.now();
  const { state, run, error } = await client.run(id);
  clearInterval(timer);
  if (state !== 'completed') throw new Error(`The run ended early: ${state} ${error?.code ?? ''}`);

  const wallS = (performance.now() - fromMs) / 1000;
  console.log(
    `${file.name}, a setpoint every ${PERIOD_MS} ms: ${(run.seconds / 3600).toFixed(1)} h cut in ${wallS.toFixed(0)} s, ` +
      `with ${positions} position messages`,
  );
  for (const [i, name] of ['daemon', 'motion'].entries()) {
    const sizesMb = stages.map((sizes) => sizes[i]);
    const leastOf = (quarter) => Math.min(...sizesMb.slice((quarter * STAGES) / 4, ((quarter + 1) * STAGES) / 4));
    const growthMb = leastOf(3) - leastOf(1);
    console.log(`${name}, MB: ${sizesMb.map((mb) => mb.toFixed(1)).join(' ')}; growth ${growthMb.toFixed(1)}`);
    if (!(growthMb <= MOST_GROWTH_MB)) process.exitCode = 1;
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await client?.close();
  await daemon?.end();
  rmSync(folder, { recursive: true });
}
