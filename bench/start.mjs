// How soon `arcmill serve` is ready, and what it takes when idle, with its motion process, broker and page.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuSecondsOf, familyOf, inRepo, launch, memoryOf, sum, threadsOf } from './processes.mjs';

const STARTS = 5;
const IDLE_MS = 3000;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function bareNodeSeconds() {
  const fromMs = performance.now();
  spawnSync(process.execPath, ['--eval', '']);
  return (performance.now() - fromMs) / 1000;
}

async function measure(flags, folder) {
  const runs = [];
  let memory;
  for (let i = 1; i <= STARTS; i++) {
    const bareS = bareNodeSeconds();
    const fromMs = performance.now();
    const args = ['serve', '--broker-port', '0', '--page-port', '0', '--store', join(folder, 'store'), ...flags];
    const daemon = await launch(args, /"msg":"listening"/);
    const seconds = (performance.now() - fromMs) / 1000;
    runs.push({ seconds, bareS, cpuS: sum(familyOf(daemon.pid).map(cpuSecondsOf)) });
    if (i === STARTS) {
      await sleep(IDLE_MS);
      const pids = familyOf(daemon.pid);
      memory = { ...memoryOf(pids), threads: sum(pids.map(threadsOf)) };
    }
    await daemon.end();
  }
  const [seconds, bareS, cpuS] = ['seconds', 'bareS', 'cpuS'].map((name) => median(runs.map((run) => run[name])));
  const { totalMb, ownMb, filesMb, summedRssMb, threads } = memory;
  return (
    `ready in ${seconds.toFixed(2)} s (${(seconds / bareS).toFixed(1)}× a bare Node; ${cpuS.toFixed(2)} s of processor); ` +
    `idle in ${totalMb.toFixed(0)} MB, over ${ownMb.length} processes of ${threads} threads: ` +
    `their own ${ownMb.map((mb) => mb.toFixed(0)).join(' + ')}, mapped files once ${filesMb.toFixed(0)} ` +
    `(their RSS add up to ${summedRssMb.toFixed(0)})`
  );
}

export default async function start() {
  if (process.platform !== 'linux' || spawnSync('socat', ['-V']).error)
    return console.log('Skipped: it needs Linux and socat.');
  const folder = mkdtempSync(join(tmpdir(), 'arcmill-start-'));
  const port = join(folder, 'tty');
  const sim = await launch(['sim', '--pty', port], /ready/);
  try {
    console.log(
      `Serial port:        ${await measure(['--port', port, '--tools', inRepo('examples/tools.json')], folder)}`,
    );
    console.log(`Built-in simulator: ${await measure(['--sim'], folder)}`);
  } finally {
    await sim.end();
    rmSync(folder, { recursive: true });
  }
}
