import { axesOf, type Machine } from '../../config/machine.js';
import { describeTool } from '../../config/tools.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { ControllerLimits } from '../../link/link.js';
import { mountFor } from '../../planner/machine-fit.js';
import { parkingPlace } from '../../planner/parking.js';
import { isTilted, movesOf, type Plan } from '../../planner/plan-file/plan.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import { placeJob } from '../offline/placement.js';
import { estimateSeconds } from './estimate.js';
import { isCurveStep, type PlanFacts, packPlan, type Step } from './packed-plan.js';

function fromZero(move: Move): Move {
  const first = isCurveMove(move) ? move.curve.knots[0]! : 0;
  if (first === 0 || !isCurveMove(move)) return move;
  const shifted = (curve: Curve): Curve => ({ ...curve, knots: curve.knots.map((knot) => knot - first) });
  return { ...move, curve: shifted(move.curve), ...(move.axis && { axis: shifted(move.axis) }) };
}

function stepsOf(plan: Plan): Step[] {
  const steps: Step[] = [];
  let loaded: number | undefined;
  let hasMoved = false;
  for (const { tool: number, moves } of plan.operations) {
    if (number !== undefined && number !== loaded) {
      const cutter = plan.tools.find((tool) => tool.number === number);
      steps.push({ kind: 'tool', tool: { number, description: cutter && describeTool(cutter) } });
      loaded = number;
    }
    for (const move of moves) {
      hasMoved ||= isCurveMove(move);
      // The run makes its own way from the top of the travel: at the start, and after each park.
      if (move.kind === 'park' ? hasMoved : !(move.kind === 'rapid' && move.standIn)) steps.push(fromZero(move));
    }
  }
  return steps;
}

/** Writes a plan in the form that is run, with what must be known of it beforehand. */
export function preparePlan(
  { plan, summary }: PlannedJob,
  machine: Machine,
  { limits, toleranceMm }: { limits: ControllerLimits | undefined; toleranceMm: number },
  file: string,
): PlanFacts {
  const steps = stepsOf(plan);
  for (const step of steps) if (step.kind === 'park') parkingPlace(step, machine, summary.input.name);
  const mount = isTilted(plan) ? mountFor(plan, machine) : undefined;
  const facts: PlanFacts = {
    name: summary.input.name,
    toleranceMm,
    boundsMm: summary.boundsMm,
    work: plan.work,
    opensInAir: steps.find(isCurveStep)?.kind === 'rapid',
    placedMm: placeJob(plan, machine),
    ...(mount && { toolLengthMm: mount.toolLengthMm }),
    maxVelocity: axesOf(machine).map(({ maxVelocity }) => maxVelocity) as Vec3,
    estimatedS: estimateSeconds(Array.from(movesOf(plan), fromZero), machine, limits, toleranceMm, mount),
  };
  packPlan(steps, facts, file);
  return facts;
}
