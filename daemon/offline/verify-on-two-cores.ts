import { once } from 'node:events';
import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { addLeftover, inspect, type LeftoverResult } from '../../hil-sim/verify/inspect.js';
import type { OnProgress, Setup } from '../../hil-sim/verify/job.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import type { Plan } from '../../planner/plan-file/plan.js';
import { trailOf } from './verify-plan.js';

/** A shorter trail is done before a worker has warmed up, and a larger part is too costly to hold twice. */
const LEAST_STEPS = 20_000;
const MOST_TRIANGLES = 1e6;

/** As `verifyPlan`, with the leftover measured meanwhile in a worker. The daemon does not use it: it keeps a core for motion. */
export async function verifyOnTwoCores(plan: Plan, setup: Setup, onProgress: OnProgress): Promise<Inspection> {
  const trail = trailOf(plan, setup);
  const { design } = setup;
  const pays =
    trail.xyz.length > 3 * LEAST_STEPS && design?.kind === 'mesh' && design.triangles.length < 9 * MOST_TRIANGLES;
  if (!pays || availableParallelism() < 2) return inspect(trail, setup, onProgress);

  const operations = setup.operations.map(({ name, tool }) => ({ name, tool }));
  const workerData = { trail: trail.data(), setup: { ...setup, operations } };
  const worker = new Worker(new URL('./leftover-worker.js', import.meta.url), { workerData });
  try {
    const inspection = inspect(trail, setup, onProgress, { leftover: false });
    const [result] = (await once(worker, 'message')) as [LeftoverResult];
    addLeftover(inspection.verification, result);
    return inspection;
  } finally {
    await worker.terminate();
  }
}
