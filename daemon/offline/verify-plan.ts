import { ArcmillError, type Problem } from '../../config/errors.js';
import { JOB_DEFAULTS, type JobOptions } from '../../config/job.js';
import { trailOfPlan } from '../../hil-sim/tilted/tilted-trail.js';
import { Trail } from '../../hil-sim/trail/trail.js';
import { inspect } from '../../hil-sim/verify/inspect.js';
import { type OnProgress, type Setup, trailToleranceMm } from '../../hil-sim/verify/job.js';
import type { FindingKind, Inspection, Verification } from '../../hil-sim/verify/verification.js';
import type { Plan } from '../../planner/plan-file/plan.js';
import type { PlannedJob } from '../../planner/plan-job.js';

/** What a job is to be judged against. */
export function setupOf({ plan, design, summary }: PlannedJob, options: JobOptions): Setup {
  const smoothed = summary.part?.scan?.method === 'smooth';
  return {
    tools: plan.tools,
    operations: plan.operations,
    stock: plan.stock,
    clamps: plan.clamps,
    design: design?.kind === 'cloud' ? { ...design, smoothed } : design,
    toleranceMm:
      (design ? undefined : options.tolerance) ??
      plan.toleranceMm ??
      Math.max(summary.toleranceMm ?? 0, JOB_DEFAULTS.tolerance),
    scallopMm: options.scallop ?? plan.scallopMm ?? JOB_DEFAULTS.scallop,
  };
}

/** Whether there is anything for a tool to meet. Without, a trail is not worth keeping. */
export function hasWork({ stock, clamps = [], design }: Setup): boolean {
  return stock !== undefined || design !== undefined || clamps.length > 0;
}

export function trailOf(plan: Plan, setup: Setup): Trail {
  return hasWork(setup) ? trailOfPlan(plan.operations, setup, trailToleranceMm(setup.toleranceMm)) : new Trail();
}

/** Verifies a plan along its own curves. Setpoints lie on those, so this tells the same as running it, but sooner. */
export function verifyPlan(plan: Plan, setup: Setup, onProgress?: OnProgress): Inspection {
  return inspect(trailOf(plan, setup), setup, onProgress);
}

const REFUSALS: Record<FindingKind, { code: string; remedy: string }> = {
  gouge: {
    code: 'GOUGE_FOUND',
    remedy: 'Check that the part, its set-up, the tools and the tolerance are those that the job was made for.',
  },
  allowance: {
    code: 'ALLOWANCE_CUT',
    remedy: 'Check that the part and its set-up are those that the job was made for.',
  },
  leftover: { code: 'MATERIAL_LEFT', remedy: 'Add the missing passes, or give a larger --max-left.' },
  rapid: {
    code: 'RAPID_THROUGH_STOCK',
    remedy: 'Raise the rapid or make it a feed move, and check the size and place of the stock.',
  },
  shank: { code: 'SHANK_HIT', remedy: 'Use a cutter with longer flutes, or clear more around it first.' },
  holder: { code: 'HOLDER_HIT', remedy: 'Let the cutter stick out further, or use a slimmer holder.' },
  clamp: { code: 'CLAMP_HIT', remedy: 'Move the clamp, or plan the job with it.' },
  'spindle-off': { code: 'SPINDLE_OFF_IN_STOCK', remedy: 'Start the spindle before that move.' },
  'too-deep': { code: 'CUT_TOO_DEEP', remedy: "Cut in more layers, or raise the tool's stepDown." },
  'too-wide': { code: 'CUT_TOO_WIDE', remedy: "Take narrower cuts, or raise the tool's stepOver." },
};

/** The first failure, if there is one. */
export function failureOf({ findings }: Verification, file: string): Problem | undefined {
  const [first, ...others] = findings.filter(({ fails }) => fails);
  if (!first) return undefined;
  const more = others.length > 0 ? ` ${others.length} more ${others.length > 1 ? 'checks fail' : 'check fails'}.` : '';
  const place = { file, ...(first.line && { line: first.line }) };
  return { ...REFUSALS[first.kind], message: first.message + more, place };
}

export function refuseFailed(verification: Verification, file: string): void {
  const failure = failureOf(verification, file);
  if (failure) throw new ArcmillError(failure);
}
