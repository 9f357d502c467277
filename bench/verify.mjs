// Verifying the whole job of a 100 mm part, from its files. The baseline is the time that the job takes at its feeds.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { relief } from './parts.mjs';

const BIN = fileURLToPath(new URL('../bin/arcmill.js', import.meta.url));
const TOOLS = fileURLToPath(new URL('../examples/tools.json', import.meta.url));
const BLADE = fileURLToPath(new URL('../examples/blade.json', import.meta.url));
const BLADE_TOOLS = fileURLToPath(new URL('../examples/blade-tools.json', import.meta.url));
const TELL_USAGE = 'data:text/javascript,process.on("exit",()=>console.error(JSON.stringify(process.resourceUsage())))';

function arcmill(cwd, ...args) {
  const startMs = performance.now();
  const options = { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    ['--import', TELL_USAGE, BIN, ...args, '--json'],
    options,
  );
  if (status !== 0) throw new Error(stderr);
  const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(stderr.trimEnd().split('\n').at(-1));
  const [wallS, cpuS] = [(performance.now() - startMs) / 1000, (userCPUTime + systemCPUTime) / 1e6];
  return { wallS, cpuS, megabytes: Math.round(maxRSS / 1024), result: JSON.parse(stdout) };
}

function verifyBlade(folder) {
  const machine = ['--machine', 'table-table'];
  const strategy = ['--strategy', 'barrel', '--finish-only', '--tools', BLADE_TOOLS];
  const planned = arcmill(folder, 'plan', BLADE, ...machine, ...strategy, '-o', 'blade.plan.json');
  const { wallS, cpuS, result } = arcmill(folder, 'verify', 'blade.plan.json', ...machine, '--part', BLADE);
  const { gouge, leftover } = result.verification;
  console.log(
    `verify, tilted blade: ${wallS.toFixed(1)} s (${cpuS.toFixed(1)} s of CPU, ${(cpuS / planned.cpuS).toFixed(2)} of planning it); ` +
      `gouge ${gouge.mm.toFixed(4)}, ${(100 * leftover.finishedShare).toFixed(1)}% finished`,
  );
}

export default function verifyJob() {
  const folder = mkdtempSync(join(tmpdir(), 'arcmill-bench-'));
  try {
    writeFileSync(join(folder, 'part.stl'), relief(100).bytes);
    const { result } = arcmill(folder, 'plan', 'part.stl', '--tools', TOOLS, '--scallop', '0.0006', '-o', 'plan.json');
    const { operations } = JSON.parse(readFileSync(join(folder, 'plan.json'), 'utf8'));
    const cuttingS = operations
      .flatMap(({ moves }) => moves.filter((move) => 'feed' in move))
      .reduce((sum, { curve, feed }) => sum + (60 * (curve.knots.at(-1) - curve.knots[0])) / feed, 0);
    const metres = Object.values(result.lengthMm).reduce((sum, mm) => sum + mm) / 1000;
    console.log(
      `${operations.length} operations, ${metres.toFixed(0)} m, ${(cuttingS / 60).toFixed(0)} min at its feeds`,
    );
    for (const command of ['verify', 'simulate']) {
      const { wallS, cpuS, megabytes, result } = arcmill(folder, command, 'plan.json', '--part', 'part.stl');
      const { gouge, leftover, stockGridMm } = result.verification;
      console.log(
        `${command}: ${wallS.toFixed(1)} s (${cpuS.toFixed(1)} s of CPU), ${Math.round(cuttingS / wallS)}× as fast as it cuts; ` +
          `peak memory ${megabytes} MB; gouge ${gouge.mm.toFixed(4)}, left ${leftover.most.mm.toFixed(4)}, grid ${stockGridMm.toFixed(2)} mm`,
      );
    }
    verifyBlade(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
