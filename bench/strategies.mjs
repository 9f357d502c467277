// node bench/strategies.mjs [PART…]: every finishing strategy on three public parts, as a table. It takes ten minutes.
// The baseline is `auto`. The last raster is refined until it holds the finish, or takes twice as long without.
import { MACHINE_PRESETS, parseMachine } from '../dist/config/machine.js';
import { simulatePlan } from '../dist/daemon/offline/simulate.js';
import { setupOf, verifyPlan } from '../dist/daemon/offline/verify-plan.js';
import { planJob } from '../dist/planner/plan-job.js';
import { publicPart } from './parts.mjs';

const PARTS = { 'mount_rush.stl': 'ball:3', 'beet_mm.stl': 'ball:1', 'SampleScene3.stl': 'ball:6' };
const STRATEGIES = ['scallop', 'steep-shallow', 'field', 'morph', 'waterline', 'raster'];
const SCALLOP_MM = 0.01;
const machine = parseMachine(MACHINE_PRESETS.router);

async function measure(file, tool, strategy, scallop = SCALLOP_MM) {
  const job = await planJob(file, { tool, strategy, scallop, finishOnly: true }, machine);
  const { gouge, leftover } = verifyPlan(job.plan, setupOf(job, { scallop: SCALLOP_MM })).verification;
  const { cut, link } = job.summary.lengthMm;
  const holds = leftover.p999Mm <= 0.02 && leftover.most.mm <= 0.05;
  const leftMm = [gouge.mm, leftover.p999Mm, leftover.most.mm].map((mm) => mm.toFixed(mm < 1 ? 3 : 1));
  return { metres: (cut + link) / 1000, seconds: simulatePlan(job.plan, machine).seconds, leftMm, holds };
}

const names = process.argv.slice(2);
console.log(
  '| Part | Strategy | Cuts and links, m | Time, s | Over auto | Gouge, mm | Left at 99.9%, mm | Most left, mm |',
);
for (const [name, tool] of Object.entries(PARTS)) {
  const file = (names.length === 0 || names.some((part) => name.includes(part))) && publicPart(name);
  if (!file) continue;
  const auto = await measure(file, tool, 'auto');
  const print = (strategy, { metres, seconds, leftMm }) => {
    const figures = [metres.toFixed(1), seconds.toFixed(0), (seconds / auto.seconds).toFixed(2), ...leftMm];
    console.log(`| ${name.replace('.stl', '')} | ${strategy} | ${figures.join(' | ')} |`);
  };
  print('auto', auto);
  let last;
  for (const strategy of STRATEGIES) {
    last = await measure(file, tool, strategy);
    print(strategy, last);
  }
  let scallop = SCALLOP_MM;
  while (!last.holds && last.seconds < 2 * auto.seconds) {
    scallop /= 4;
    last = await measure(file, tool, 'raster', scallop);
  }
  if (scallop < SCALLOP_MM) print(`raster, scallop ${scallop}`, last);
}
