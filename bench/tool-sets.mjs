// Whether the chosen set of tools is the quickest, by planning the others too. It takes minutes, so it is started by hand:
//   node bench/tool-sets.mjs [PART [OPTIONS_AS_JSON]]
// Each subset of six tools that gives the library's finish is planned, unless its estimate is more than SKIP times
// the best (1.3, or as the environment says). Up to a minute of each operation is scheduled, to give its time.
// The baseline is the smallest tool alone.
import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { MACHINE_PRESETS } from '../dist/config/machine.js';
import { describeTool, parseToolSpec } from '../dist/config/tools.js';
import { estimateSeconds } from '../dist/daemon/jobs/estimate.js';
import { surveyCutters } from '../dist/planner/cutters/survey-cutters.js';
import { planJob } from '../dist/planner/plan-job.js';

const BESIDE = fileURLToPath(new URL('../../shared/cases/real/parts/ktoolcav.stl', import.meta.url));
const [path = BESIDE, json = '{ "units": "inch", "up": "-y" }'] = process.argv.slice(2);
if (!existsSync(path)) {
  console.error("Name OpenCAMLib's ktoolcav.stl, or another part and its options.");
  process.exit(2);
}
const SKIP = Number(process.env.SKIP ?? 1.3);
const SPECS = (process.env.TOOLS ?? 'flat:12,bull:10:2,ball:12,flat:6,ball:6,ball:3').split(',');
const LIBRARY = SPECS.map((spec, i) => ({ ...parseToolSpec(spec), number: i + 1 }));

const file = { name: basename(path), bytes: readFileSync(path) };
const machine = MACHINE_PRESETS.router;
const optionsWith = (tools) => ({ ...JSON.parse(json), tools: { tools } });
/** With a reward for each change, the planner keeps every tool, though one may then find nothing to do. */
const eager = { ...machine, toolChange: { seconds: -1e6 } };

const distinct = new Set();

async function planned(tools, onMachine, estimateS) {
  const { plan, summary } = await planJob(file, optionsWith(tools), onMachine);
  const changesS = (plan.tools.length - 1) * machine.toolChange.seconds;
  const seconds = plan.operations.reduce((sum, { moves }) => sum + estimateSeconds(moves, machine), changesS);
  distinct.add(plan.tools.map(describeTool).join());
  const { areaShare, depthMm } = summary.part.left;
  console.log(
    `${plan.tools.map(describeTool).join(' ')}: ${seconds.toFixed(0)} s, estimated ${estimateS.toFixed(0)} s; ` +
      `leaves ${(100 * areaShare).toFixed(1)}% of the area, up to ${depthMm.toFixed(2)} mm`,
  );
  return seconds;
}

const { summary: whole } = await surveyCutters(file, optionsWith(LIBRARY), machine);
const chosenS = await planned(LIBRARY, machine, whole.seconds);
const needed = whole.tools.filter(({ secondsWithout }) => secondsWithout === null).map(({ number }) => number);

async function estimated(tools) {
  const { summary } = await surveyCutters(file, optionsWith(tools), eager);
  const cuttingS = summary.tools.reduce((sum, tool) => sum + tool.roughingSeconds + tool.finishingSeconds, 0);
  return { seconds: cuttingS + (tools.length - 1) * machine.toolChange.seconds, left: summary.left };
}

const smallest = [LIBRARY.reduce((a, b) => (b.diameter < a.diameter ? b : a))];
const aloneS = await planned(smallest, machine, (await estimated(smallest)).seconds);
console.log(`The chosen set takes ${(chosenS / aloneS).toFixed(3)} of the time of the smallest tool alone.`);

let [bestS, skipped] = [chosenS, 0];
for (let bits = 1; bits < 2 ** LIBRARY.length; bits++) {
  const tools = LIBRARY.filter((_, i) => bits & (1 << i));
  const numbers = tools.map(({ number }) => number);
  if (!needed.every((number) => numbers.includes(number))) continue;
  if (numbers.join() === whole.order.toSorted().join()) continue;
  const { seconds, left } = await estimated(tools);
  if (left.areaShare > whole.left.areaShare + 0.001) continue;
  if (seconds > SKIP * whole.seconds) skipped++;
  else bestS = Math.min(bestS, await planned(tools, eager, seconds));
}
console.log(
  `The chosen set takes ${(chosenS / bestS).toFixed(3)} of the time of the best of ${distinct.size} different jobs; ${skipped} subsets were skipped.`,
);
