import { MACHINE_PRESETS } from '../../config/machine.js';
import { angleBetweenRad, poseBetween, poseEvaluator } from '../../geometry/tilt/pose.js';
import { apartMm } from '../../geometry/tilt/subdivide.js';
import { isCurveMove } from '../../geometry/toolpath.js';
import { distance } from '../../geometry/vector.js';
import { movesOf } from '../../planner/plan-file/plan.js';
import { parsePlan } from '../../planner/plan-file/read-plan.js';
import { planChunks } from '../../planner/plan-file/write-plan.js';
import { planJob } from '../../planner/plan-job.js';
import { textFile } from './inputs.js';

/** For a program that names no tool. */
export const REACH_MM = 30;

/** Plans a program whose lines are parted by `|`, and checks that the plan can be stored and read. */
export async function planText(text, name, machine = 'table-table', options = {}) {
  const { plan, summary } = await planJob(
    textFile(text.replaceAll('|', '\n'), name),
    options,
    MACHINE_PRESETS[machine],
  );
  parsePlan(JSON.parse([...planChunks(plan)].join('')), 'plan.json');
  return { plan, summary, moves: [...movesOf(plan)].filter(isCurveMove) };
}

export const poseAt = (move, share) => poseEvaluator(move)(share * move.curve.knots.at(-1));

/** Poses along the moves, about `stepMm` apart at the tip or at the reach. Steps of 0.1 mm or less follow corners too. */
export function posesAlong(moves, stepMm) {
  return moves.flatMap((move) => {
    const [at, end] = [poseEvaluator(move), move.curve.knots.at(-1)];
    const poses = [];
    const add = (from, to, depth) => {
      const [first, last] = [at(from), at(to)];
      const isFlat = () => stepMm > 0.1 || apartMm(at((from + to) / 2), poseBetween(first, last, 0.5), REACH_MM) < 1e-4;
      if (depth > 1 && apartMm(first, last, REACH_MM) <= stepMm && isFlat()) poses.push(last);
      else {
        add(from, (from + to) / 2, depth + 1);
        add((from + to) / 2, to, depth + 1);
      }
    };
    add(0, end, 0);
    return [at(0), ...poses];
  });
}

function apartFromStep(pose, from, to) {
  const errorAt = (share) => apartMm(pose, poseBetween(from, to, share), REACH_MM);
  const lengthMm = distance(from.tip, to.tip) + REACH_MM * angleBetweenRad(from.axis, to.axis);
  let [low, high] = [0, 1];
  while ((high - low) * lengthMm > 1e-5) {
    const [a, b] = [low + 0.45 * (high - low), low + 0.55 * (high - low)];
    if (errorAt(a) < errorAt(b)) high = b;
    else low = a;
  }
  return errorAt(low);
}

/** The furthest that any of the poses lies from a path of poses, at the tip or at the reach. */
export function strayMm(poses, path) {
  const lengthsMm = path
    .slice(1)
    .map((to, i) => distance(path[i].tip, to.tip) + REACH_MM * angleBetweenRad(path[i].axis, to.axis));
  let worstMm = 0;
  for (const pose of poses) {
    let bestMm = 1;
    for (let i = 0; i < lengthsMm.length && bestMm > worstMm; i++)
      if (
        distance(pose.tip, path[i].tip) < lengthsMm[i] + 0.05 &&
        apartMm(pose, path[i], REACH_MM) < lengthsMm[i] + 0.05
      )
        bestMm = Math.min(bestMm, apartFromStep(pose, path[i], path[i + 1]));
    worstMm = Math.max(worstMm, bestMm);
  }
  return worstMm;
}
