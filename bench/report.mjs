// Compares a scan of a million points with its design, and writes the report of a million moves.

import { setupOf, verifyPlan } from '../dist/daemon/offline/verify-plan.js';
import { jobPage } from '../dist/daemon/report/job-page.js';
import { MotionRecorder } from '../dist/daemon/report/motion-recorder.js';
import { lineBetween } from '../dist/geometry/nurbs/curve.js';
import { inTurn, placePoint, shifting, turning } from '../dist/geometry/placement.js';
import { PointTree } from '../dist/geometry/points/point-tree.js';
import { distance } from '../dist/geometry/vector.js';
import { LimitMeter } from '../dist/hil-sim/measure/limit-meter.js';
import { compareScan } from '../dist/hil-sim/scan/compare.js';
import { MACHINE_PRESETS } from '../dist/index.js';
import { measurePlan } from '../dist/planner/plan-file/measure-plan.js';
import { makePlan } from '../dist/planner/plan-file/plan.js';
import { planChunks } from '../dist/planner/plan-file/write-plan.js';

const SIDE = 1000;
const at = (x, y) => [x, y, 3 * Math.sin(x / 4) * Math.cos(y / 9)];
const zigzag = (i) => at((Math.floor(i / SIDE) % 2 ? SIDE - (i % SIDE) : i % SIDE) / 10, Math.floor(i / SIDE) / 10);

function timed(action) {
  const before = process.cpuUsage();
  const result = action();
  const { user, system } = process.cpuUsage(before);
  return { result, seconds: (user + system) / 1e6 };
}

function compare() {
  const cell = (x, y) => [0, 1, 3, 0, 3, 2].flatMap((k) => at(x + (k & 1) / 2, y + (k >> 1) / 2));
  const design = Float64Array.from(
    Array.from({ length: 40_000 }, (_, i) => cell((i % 200) / 2, Math.floor(i / 200) / 2)).flat(),
  );
  const placement = inTurn(turning(2, 0.2), shifting([0.3, -0.2, 0.1]));
  const scan = new Float64Array(3 * SIDE ** 2);
  for (let i = 0; i < SIDE ** 2; i++) scan.set(placePoint(placement, zigzag(i)), 3 * i);
  const plain = timed(() => new PointTree(scan.slice()));
  const { result, seconds } = timed(() => compareScan(scan, design, { toleranceMm: 0.05 }).comparison.bestFit);
  const [x, y, z] = placePoint(placement, result.centreMm).map((mm, axis) => mm - result.centreMm[axis]);
  console.log(
    `compare: ${SIDE ** 2} points on ${design.length / 9} triangles in ${seconds.toFixed(1)} s (${(seconds / plain.seconds).toFixed(1)} × sorting them into a tree); shift within ${distance(result.shiftMm, [x, y, z]).toFixed(4)} mm, turn within ${distance(result.turnDeg, [0, 0, 0.2]).toFixed(4)}°`,
  );
}

/** The page alone: one setpoint stands for each move, since running them all would take far longer than the page does. */
function millionMovePage() {
  const machine = MACHINE_PRESETS.router;
  const moves = Array.from({ length: SIDE ** 2 }, (_, i) => ({
    kind: 'cut',
    feed: 6000,
    curve: lineBetween(zigzag(i), zigzag(i + 1)),
  }));
  const plan = makePlan([], [{ name: 'raster', moves }]);
  const job = {
    plan,
    summary: { input: { name: 'raster', format: 'plan', units: 'mm' }, ...measurePlan(plan), warnings: [] },
  };
  const [setup, recorder, limits] = [setupOf(job, {}), new MotionRecorder(plan, machine), new LimitMeter(machine)];
  for (let i = 0; i < moves.length; i++) {
    recorder.add(zigzag(i), zigzag(i), i);
    limits.add(zigzag(i));
  }
  const simulation = { seconds: moves.length / 1000, limitUse: limits.read(), offPathMm: 0 };
  const inspection = verifyPlan(plan, setup);
  return { plan, ...timed(() => jobPage({ job, setup, machine, simulation, recorder, inspection })) };
}

export default function () {
  compare();
  const { plan, result, seconds } = millionMovePage();
  const file = timed(() => [...planChunks(plan)].reduce((sum, chunk) => sum + chunk.length, 0));
  console.log(
    `report: ${SIDE ** 2} moves in ${(result.length / 1e6).toFixed(1)} MB (${(result.length / file.result).toFixed(3)} × the plan file), ${seconds.toFixed(1)} s (${(seconds / file.seconds).toFixed(1)} × writing that)`,
  );
}
