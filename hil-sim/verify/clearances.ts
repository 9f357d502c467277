import { pointAt, type Vec3 } from '../../geometry/vector.js';
import { APPROACH_PRECISION_MM, type Approach, Obstacle } from '../gauge/obstacle.js';
import { Gauge } from '../scan/gauge.js';
import { lidOf, skinOf } from '../stock/solids.js';
import { TiltedApproach } from '../tilted/tilted-approach.js';
import type { Shape } from '../tool/shape.js';
import type { Run } from '../trail/trail.js';
import type { Job } from './job.js';
import type { Extreme } from './verification.js';

/** An allowance is measured up to this much more than was asked for. */
const ALLOWANCE_RANGE_MM = 0.05;
/** A tip that is deeper than this has put the cutter's flanks far into the part too. */
const TIP_RANGE_MM = 5;

function approachOf(
  job: Job,
  obstacle: Obstacle,
  shape: Shape,
  operation: number,
  belowMm: number,
  onSteps: (count: number) => void = () => {},
): Approach | undefined {
  const runs = job.runs[operation]!;
  return shape.isClosed
    ? new TiltedApproach(obstacle, shape, job.poses!).along(runs, belowMm, onSteps)
    : obstacle.approach(shape, job.trail.xyz, runs, belowMm, onSteps);
}

/** A point buries itself much deeper than the part ever gets inside it, so its own depth is measured as well. */
function deepestTip(
  depthOf: (tipMm: Vec3) => number,
  part: Obstacle,
  xyz: Float64Array,
  runs: Run[],
  beside: Approach,
): Approach {
  let deepest = beside;
  for (const { first, last } of runs)
    for (let step = first + 1; step <= last; step++) {
      const tipMm = pointAt(xyz, step);
      const mm = part.covers(tipMm) ? depthOf(tipMm) : 0;
      if (mm < deepest.mm) deepest = { mm, step, share: 1, atMm: tipMm };
    }
  return deepest;
}

/** Finds where the tools come nearest to the part. `allowances` has an entry for each operation. */
export function gaugePart(
  job: Job,
  part: Obstacle,
): { gouge: Extreme | undefined; allowances: (Extreme | undefined)[] } {
  const { operations, toleranceMm, design } = job.setup;
  const { xyz } = job.trail;
  const limitMm = job.slackMm;
  const fails = !(design?.kind === 'cloud' && design.smoothed);
  let gouge: Extreme | undefined;
  let gauge: Gauge | undefined;
  const depthOf = (tipMm: Vec3): number => {
    gauge ??= new Gauge(part.xyz);
    return gauge.measure(tipMm, TIP_RANGE_MM);
  };
  let [done, told] = [0, 0];
  const onSteps = (count: number): void => {
    done += count;
    if (done - told < 1024) return;
    told = done;
    job.onProgress('gauging the part', Math.min(1, (3 * done) / xyz.length));
  };
  const allowances = operations.map(({ allowanceMm = 0 }, operation) => {
    const [assembly, runs] = [job.assemblies[operation], job.runs[operation]!];
    if (!assembly || runs.length === 0) return undefined;
    const start = { step: runs[0]!.first + 1, share: 0 };
    const rangeMm = allowanceMm > 0 ? allowanceMm + ALLOWANCE_RANGE_MM : 0;
    let nearest = approachOf(job, part, assembly.cutter, operation, rangeMm, onSteps);
    if (nearest && nearest.mm < 0 && part.corners === 3 && assembly.cutter.corners.length > 1) {
      nearest = assembly.cutter.isClosed
        ? new TiltedApproach(part, assembly.cutter, job.poses!).deepestTip(runs, nearest, depthOf)
        : deepestTip(depthOf, part, xyz, runs, nearest);
    }
    const clearMm = nearest?.mm ?? rangeMm;
    const own = job.extreme(operation, Math.max(0, -clearMm), clearMm < 0 ? nearest! : start);
    if (!gouge || own.mm > gouge.mm) gouge = own;
    if (own.mm > limitMm) job.find('gouge', own, toleranceMm, fails);
    for (const { kind, shape } of assembly.bodies) {
      const hit = approachOf(job, part, shape, operation, -limitMm);
      if (hit) job.find(kind, job.extreme(operation, -hit.mm, hit), 0, fails);
    }
    if (allowanceMm === 0) return undefined;
    const kept = job.extreme(operation, clearMm, nearest ?? start);
    if (clearMm < allowanceMm - limitMm && own.mm <= limitMm) job.find('allowance', kept, allowanceMm, fails);
    return kept;
  });
  return { gouge, allowances };
}

export function clampsOf(job: Job): Obstacle | undefined {
  const { clamps = [] } = job.setup;
  return clamps.length > 0 ? new Obstacle(Float64Array.from(clamps.flatMap(job.poses ? skinOf : lidOf)), 3) : undefined;
}

export function checkClamps(job: Job, clamps: Obstacle): void {
  for (const [operation, assembly] of job.assemblies.entries()) {
    for (const shape of assembly ? [assembly.cutter, ...assembly.bodies.map((body) => body.shape)] : []) {
      const hit = approachOf(job, clamps, shape, operation, -APPROACH_PRECISION_MM);
      if (hit) job.find('clamp', job.extreme(operation, -hit.mm, hit));
    }
  }
}
