import { axesOf, type Machine } from '../../config/machine.js';
import type { Mount } from '../../geometry/kinematics/kinematics.js';
import { stepMm } from '../../hil-sim/axes/axes.js';
import type { OnProgress, Setup } from '../../hil-sim/verify/job.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import { Witness } from '../../hil-sim/verify/witness.js';
import { mountFor } from '../../planner/machine-fit.js';
import { isTilted, movesOf, type Plan } from '../../planner/plan-file/plan.js';
import { type Simulation, simulatePlan } from './simulate.js';
import { hasWork, verifyPlan } from './verify-plan.js';

export interface CutOptions {
  machine: Machine;
  wholeSteps: boolean;
  /** Of a tilted plan, as far as it is not left to choice. */
  mount?: Partial<Mount>;
  onSetpoint?: Parameters<typeof simulatePlan>[2];
  onProgress?: OnProgress;
}

/** For each move that is run, the operation that it is of or leads up to. */
export function operationsOfMoves(plan: Plan): number[] {
  let [operation, next] = [0, 0];
  return Array.from(movesOf(plan), (move) => {
    while (next === plan.operations[operation]!.moves.length && operation + 1 < plan.operations.length)
      [operation, next] = [operation + 1, 0];
    if (plan.operations[operation]!.moves[next] === move) next++;
    return operation;
  });
}

/** Runs a plan through the interpolator and the simulator's axes. `judge` then cuts the work along where they went. */
export function simulateCut(
  plan: Plan,
  setup: Setup,
  { machine, wholeSteps, mount: given, onSetpoint, onProgress }: CutOptions,
): { simulation: Simulation; judge(): Inspection } {
  const lags = axesOf(machine).some(({ servoLagMs }) => servoLagMs);
  const doubtMm = (setup.doubtMm ?? 0) + (wholeSteps ? stepMm(machine) / 2 : 0);
  const mount = isTilted(plan) ? mountFor(plan, machine, given) : undefined;
  // With nothing to cut and axes that follow exactly, there is nothing for a witness to tell.
  const witness =
    hasWork(setup) || lags || wholeSteps
      ? new Witness(plan.operations, { ...setup, doubtMm }, { machine, wholeSteps, mount })
      : undefined;
  const operations = operationsOfMoves(plan);
  const periods = plan.operations.map(() => 0);
  let shown = -1;
  const simulation = simulatePlan(
    plan,
    machine,
    (timeS, positionMm, command) => {
      const { motorMm, spindleRpm, moveIndex } = command;
      if (moveIndex !== shown) onProgress?.('running', moveIndex / operations.length);
      shown = moveIndex;
      if (timeS > 0) periods[operations[moveIndex]!]!++;
      witness?.add(timeS, motorMm, spindleRpm);
      onSetpoint?.(timeS, positionMm, command);
    },
    mount,
  );
  const judge = (): Inspection => {
    const inspection = witness?.finish(onProgress) ?? verifyPlan(plan, setup);
    for (const [i, operation] of inspection.verification.operations.entries())
      operation.seconds = (periods[i]! * machine.periodMs) / 1000;
    return inspection;
  };
  return { simulation, judge };
}
