// flank-auto on the exact envelope of a cone, and on free-form surfaces. The sweeps of each fitted plan are judged alone,
// without the upright passes of the rest: by rays from the true surface, and by the simulator. The baseline is the length
// of a ball nose's passes at the same scallop.
import { MACHINE_PRESETS } from '../dist/config/machine.js';
import { simulatePlan } from '../dist/daemon/offline/simulate.js';
import { setupOf, verifyPlan } from '../dist/daemon/offline/verify-plan.js';
import { poseEvaluator } from '../dist/geometry/tilt/pose.js';
import { planJob } from '../dist/planner/plan-job.js';
import { envelope, judge, offTurnMm, saddle, surfaceThrough, taper, twistedBlade } from './flank-surfaces.mjs';

const machine = MACHINE_PRESETS['table-table'];
const CONE = taper(4, 5, 20);
const BALL = { number: 2, shape: 'ball', diameter: 6 };
const TURN_RAD = 1;
const POSE_STEP_MM = 0.1;
/** The name, the surface, the tool, and the most that may be left. Half of that, up to 0.01 mm, is the tolerance. */
const CASES = [
  ['envelope', envelope(CONE, TURN_RAD), CONE, 0.01],
  ['saddle', saddle(80, 45), CONE, 0.05],
  ['level saddle', saddle(80, 0), CONE, 0.05],
  ['saddle, cylinder', saddle(80, 45), { number: 1, shape: 'flat', diameter: 8, fluteLength: 20 }, 0.05],
  ['twisted blade', twistedBlade, CONE, 0.05],
];

export default async function flankAuto() {
  for (const [name, at, tool, withinMm] of CASES) {
    const bytes = Buffer.from(JSON.stringify({ units: 'mm', surfaces: [surfaceThrough(at)] }));
    const tolerance = Math.min(0.01, withinMm / 2);
    const scallop = withinMm - tolerance;
    const options = { strategy: 'flank-auto', finishOnly: true, tools: { tools: [tool, BALL] }, tolerance, scallop };
    const [before, startMs] = [process.cpuUsage(), performance.now()];
    const job = await planJob({ name: 'part.json', bytes }, options, machine);
    const [{ user, system }, wallS] = [process.cpuUsage(before), (performance.now() - startMs) / 1000];

    const plan = { ...job.plan, operations: job.plan.operations.slice(-1) };
    const cuts = plan.operations[0].moves.filter(({ kind }) => kind === 'cut');
    const poses = cuts.flatMap((move) => {
      const [poseAt, endMm] = [poseEvaluator(move), move.curve.knots.at(-1)];
      const count = Math.ceil(endMm / POSE_STEP_MM);
      return Array.from({ length: count + 1 }, (_, i) => poseAt((i * endMm) / count));
    });
    const rays = judge(at, poses, tool, withinMm, 60);
    const { gouge, leftover } = verifyPlan(plan, setupOf({ ...job, plan }, options)).verification;
    const { passes, finishedMm2, areaMm2 } = job.summary.tilted;
    const cutMm = cuts.reduce((sum, { curve }) => sum + curve.knots.at(-1), 0);
    const ballMm = finishedMm2 / Math.sqrt(4 * BALL.diameter * scallop);
    const percent = (share) => `${(100 * share).toFixed(1)}%`;
    console.log(
      `${name}: passes ${passes}; within ${withinMm} mm: ${percent(rays.share)} by rays, ${percent(leftover.finishedShare)} simulated, ${percent(finishedMm2 / areaMm2)} claimed; gouge ${rays.gougeMm.toFixed(4)} mm by rays, ${gouge.mm.toFixed(4)} simulated`,
    );
    console.log(
      `  ${cutMm.toFixed(0)} mm of cuts, ${(cutMm / ballMm).toFixed(2)} of a ball's, in ${simulatePlan(plan, machine).seconds.toFixed(0)} s with links; planned with the rest in ${wallS.toFixed(1)} s, ${((user + system) / 1e6).toFixed(1)} s of CPU`,
    );
    if (name === 'envelope')
      console.log(
        `  most left ${rays.leftMm.toFixed(4)} mm; the axis is within ${offTurnMm(poses, tool, TURN_RAD).toFixed(4)} mm of the true sweep's`,
      );
  }
}
