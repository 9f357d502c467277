import { axesOf, type Machine } from '../../config/machine.js';
import type { Mount } from '../../geometry/kinematics/kinematics.js';
import { type CurveMove, isCurveMove, type Move, trimMove } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { Interpolator } from '../../interpolator/interpolator.js';
import { estimateGrblSeconds } from '../../link/grbl/estimate.js';
import type { ControllerLimits } from '../../link/link.js';
import { withEndlessSlides } from '../../planner/machine-fit.js';
import { interpolatorAtStart } from '../offline/tilted-start.js';
import { lengthOf, nominalSecondsOf } from './packed-plan.js';

/** Scheduling all of a long job would take minutes, so this many stretches of it, each this long, stand for the rest. */
const SAMPLES = 10;
const SAMPLE_S = 4;

/** Spreads samples evenly without falling into step with a raster's passes. */
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;

function startOf(moves: Move[]): Vec3 {
  return [...moves.find(isCurveMove)!.curve.controlPoints[0]!];
}

function scheduledSeconds(moves: Move[], machine: Machine, mount: Mount | undefined): number {
  // A stretch on its own may take another branch than it does in the job, and that must not be refused here.
  const interpolator = mount
    ? interpolatorAtStart(moves, withEndlessSlides(machine), mount)
    : new Interpolator(moves, machine, startOf(moves));
  let periods = 0;
  while (interpolator.step()) periods++;
  return (periods * machine.periodMs) / 1000;
}

/** Dwells and spin-up. */
function waitingSeconds(moves: Move[], { spindle }: Machine): number {
  let [seconds, rpm] = [0, 0];
  for (const move of moves) {
    if (move.kind === 'dwell') seconds += move.seconds;
    if (move.kind !== 'spindle') continue;
    if (move.rpm !== 0) seconds += (spindle.spinUpS * Math.abs(move.rpm - rpm)) / spindle.maxRpm;
    rpm = move.rpm;
  }
  return seconds;
}

function movingSeconds(curves: CurveMove[], machine: Machine, mount: Mount | undefined): number {
  const maxVelocity = axesOf(machine).map((axis) => axis.maxVelocity) as Vec3;
  const nominalS = curves.map((move) => nominalSecondsOf(move, maxVelocity));
  const totalS = nominalS.reduce((sum, seconds) => sum + seconds, 0);
  if (totalS <= 1.5 * SAMPLES * SAMPLE_S) return scheduledSeconds(curves, machine, mount);

  let sampledS = 0;
  for (let sample = 0; sample < SAMPLES; sample++) {
    const strideS = totalS / SAMPLES;
    let fromS = sample * strideS + (((sample + 1) * GOLDEN_RATIO) % 1) * (strideS - SAMPLE_S);
    const stretch: Move[] = [];
    for (let i = 0; i < curves.length && fromS + SAMPLE_S > 0; fromS -= nominalS[i++]!) {
      const lengthMm = lengthOf(curves[i]!);
      const [fromMm, toMm] = [fromS, fromS + SAMPLE_S].map(
        (s) => lengthMm * Math.min(1, Math.max(0, s / nominalS[i]!)),
      );
      if (toMm! > fromMm!) stretch.push(trimMove(curves[i]!, fromMm!, toMm!));
    }
    sampledS += scheduledSeconds(stretch, machine, mount);
  }
  return (totalS * sampledS) / (SAMPLES * SAMPLE_S);
}

/**
 * The time from a plan's first point to its last, at 100% and without pauses. `limits` are those of firmware that
 * plans its own speed, whose rules then apply. Tilted moves need a `mount`.
 */
export function estimateSeconds(
  moves: Move[],
  machine: Machine,
  limits: ControllerLimits | undefined,
  toleranceMm: number,
  mount?: Mount,
): number {
  if (limits) return estimateGrblSeconds(moves, startOf(moves), limits, toleranceMm, machine.spindle);
  return waitingSeconds(moves, machine) + movingSeconds(moves.filter(isCurveMove), machine, mount);
}
