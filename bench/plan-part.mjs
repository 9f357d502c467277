// Whole parts, from the file's bytes to a checked plan. The baseline is the time that the plan takes to cut at its feeds.
import { readFileSync } from 'node:fs';
import { MACHINE_PRESETS, parseMachine } from '../dist/config/machine.js';
import { flatten } from '../dist/geometry/nurbs/flatten.js';
import { distanceToSegment, pointAt } from '../dist/geometry/vector.js';
import { planJob } from '../dist/planner/plan-job.js';
import { mountRush, publicPart, relief, surfaceCases } from './parts.mjs';

async function report(file, options) {
  const startMs = performance.now();
  const before = process.cpuUsage();
  const job = await planJob(file, options, parseMachine(MACHINE_PRESETS.router));
  const { user, system } = process.cpuUsage(before);
  const cpuS = (user + system) / 1e6;
  const wallS = (performance.now() - startMs) / 1000;
  const cuttingS = job.plan.operations
    .flatMap(({ moves }) => moves.filter((move) => 'feed' in move))
    .reduce((sum, { curve, feed }) => sum + (60 * (curve.knots.at(-1) - curve.knots[0])) / feed, 0);
  console.log(
    `${file.name}, ${job.plan.tools.length} tools${options.finishOnly ? ', finish only' : ''}: ${wallS.toFixed(1)} s (${cpuS.toFixed(1)} s of CPU), ${Math.round(cuttingS / wallS)}× as fast as it cuts; ` +
      `${job.summary.controlPoints} control points; peak memory so far ${Math.round(process.resourceUsage().maxRSS / 1024)} MB`,
  );
  return cpuS;
}

/** Each chord is as long as it can be while within the tolerance of the curve. */
function countChords(curve, toleranceMm) {
  const xyz = flatten(curve, toleranceMm / 500);
  const last = xyz.length / 3 - 1;
  const holds = (from, to) => {
    for (let i = from + 1; i < to; i++)
      if (distanceToSegment(pointAt(xyz, i), pointAt(xyz, from), pointAt(xyz, to)) > toleranceMm) return false;
    return true;
  };
  let chords = 0;
  for (let from = 0, to = 1; from < last; from = to++, chords++) while (to < last && holds(from, to + 1)) to++;
  return chords;
}

/** Both counts take a point that two moves share once. The chords get the whole tolerance to themselves. */
async function reportPoints(file, tool) {
  const { plan, summary } = await planJob(file, { tool, finishOnly: true }, parseMachine(MACHINE_PRESETS.router));
  const curves = plan.operations.flatMap(({ moves }) => moves.flatMap((move) => move.curve ?? []));
  const points = curves.reduce((sum, curve) => sum + curve.controlPoints.length - 1, 1);
  const straight = curves.reduce((sum, curve) => sum + countChords(curve, summary.toleranceMm), 1);
  console.log(
    `${file.name}, ${tool ?? 'chosen cutter'}: ${points} points, ${(points / straight).toFixed(3)} of the ${straight} for straight moves`,
  );
}

export default async function planParts() {
  const tools = JSON.parse(readFileSync(new URL('../examples/tools.json', import.meta.url), 'utf8'));
  const [rush, mould] = [mountRush(), publicPart('ktoolcav.stl')];
  if (rush) await report(rush, { tool: 'ball:3', finishOnly: true });
  if (mould) await report(mould, { tools, units: 'inch', up: '-y' });
  if (rush) await report(rush, { tools });
  await report(relief(100), { tools });
  const smallS = await report(relief(100), { tool: 'ball:6', finishOnly: true });
  const largeS = await report(relief(316), { tool: 'ball:6', finishOnly: true });
  console.log(`Ten times the area takes ${(largeS / smallS).toFixed(1)}× the time.`);
  for (const surface of surfaceCases()) for (const tool of [undefined, 'ball:6']) await reportPoints(surface, tool);
}
