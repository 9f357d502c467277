// A barrel on the two sides of examples/blade.json. The baseline is a ball of the same diameter, at the same scallop.
import { readFileSync } from 'node:fs';
import { MACHINE_PRESETS } from '../dist/config/machine.js';
import { simulatePlan } from '../dist/daemon/offline/simulate.js';
import { setupOf, verifyPlan } from '../dist/daemon/offline/verify-plan.js';
import { planJob } from '../dist/planner/plan-job.js';

const example = (name) => readFileSync(new URL(`../examples/${name}`, import.meta.url));
const machine = MACHINE_PRESETS['table-table'];
const SCALLOP_MM = 0.01;
/** The fit may add a share of the tolerance to the ridges, so a plan is made finer until the simulation holds the scallop. */
const MOST_TRIES = 4;

async function measure(strategy, number) {
  const tools = JSON.parse(example('blade-tools.json')).tools.filter((tool) => tool.number === number);
  const file = { name: 'blade.json', bytes: example('blade.json') };
  for (let scallop = SCALLOP_MM, tries = 1; ; tries++) {
    const job = await planJob(file, { strategy, tools: { tools }, scallop, faces: [1, 2], finishOnly: true }, machine);
    const { gouge, leftover } = verifyPlan(job.plan, setupOf(job, { scallop: SCALLOP_MM })).verification;
    if (leftover.most.mm > SCALLOP_MM && tries < MOST_TRIES) {
      scallop -= Math.min(leftover.most.mm - SCALLOP_MM, 0.1 * SCALLOP_MM) + 0.01 * SCALLOP_MM;
      continue;
    }
    const { lengthMm, tilted } = job.summary;
    const figuresMm = [scallop, leftover.most.mm, gouge.mm].map((mm) => mm.toFixed(4));
    const { seconds } = simulatePlan(job.plan, machine);
    return { name: tools[0].name, passes: tilted.passes, pathMm: lengthMm.cut + lengthMm.link, seconds, figuresMm };
  }
}

export default async function barrelAgainstBall() {
  const ball = await measure('tilted-scallop', 4);
  console.log(
    '| Tool | Passes | Cuts and links, mm | Over the ball | Time, s | Asked, mm | Most left, mm | Gouge, mm |',
  );
  for (const { name, passes, pathMm, seconds, figuresMm } of [ball, await measure('barrel', 1)]) {
    const figures = [passes, pathMm.toFixed(0), (pathMm / ball.pathMm).toFixed(2), seconds.toFixed(0), ...figuresMm];
    console.log(`| ${name} | ${figures.join(' | ')} |`);
  }
}
