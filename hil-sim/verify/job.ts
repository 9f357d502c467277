import type { Solid } from '../../config/stock.js';
import type { Tool } from '../../config/tools.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Approach } from '../gauge/obstacle.js';
import { closedAssemblyOf } from '../tilted/closed-tool.js';
import type { Poses } from '../tilted/poses.js';
import { type Assembly, assemblyOf } from '../tool/assembly.js';
import { type Run, STAND_IN, type Trail } from '../trail/trail.js';
import type { Extreme, Finding, FindingKind } from './verification.js';

/** The part to compare with. `smoothed` points were not meant to be kept clear of one by one. */
export type Design =
  /** Leftover is measured on the `wanted` triangles, if the job is not to finish the whole part. */
  | { kind: 'mesh'; triangles: Float64Array; wanted?: Float64Array | undefined }
  | { kind: 'cloud'; points: Float64Array; smoothed?: boolean | undefined };

/** All that is known of a job besides its motion, in the plan's coordinates. */
export interface Setup {
  tools: readonly Tool[];
  operations: readonly { name: string; tool?: number | undefined; allowanceMm?: number | undefined }[];
  stock?: Solid | undefined;
  clamps?: readonly Solid[] | undefined;
  design?: Design | undefined;
  toleranceMm: number;
  scallopMm: number;
  /** Allowed on top of the tolerance, for what no plan can help: a motor's steps, or the facets of the part. */
  doubtMm?: number | undefined;
  /** More left than this fails the job. Without it, leftover is only warned of. */
  maxLeftMm?: number | undefined;
}

export type OnProgress = (stage: string, fraction: number) => void;

/** How closely a trail must follow the motion. */
export function trailToleranceMm(toleranceMm: number): number {
  return Math.min(0.0005, toleranceMm / 10);
}

const length = (mm: number): string => `${Number(mm.toFixed(4))} mm`;

const SENTENCES: Record<FindingKind, (mm: string, limit: string) => string> = {
  gouge: (mm, limit) => `The cutter goes ${mm} into the part, and the tolerance is ${limit}`,
  allowance: (mm, limit) => `The cutter leaves only ${mm} of an allowance of ${limit}`,
  leftover: (mm, limit) => `${mm} is left where a tool could have cut, and the limit is ${limit}`,
  rapid: (mm) => `A rapid runs ${mm} deep through the stock`,
  shank: (mm) => `The shank runs ${mm} into the work`,
  holder: (mm) => `The holder runs ${mm} into the work`,
  clamp: (mm) => `The tool runs ${mm} into a clamp`,
  'spindle-off': (mm) => `The cutter goes ${mm} into the stock with the spindle off`,
  'too-deep': (mm, limit) => `A cut is ${mm} deep, and the tool's limit is ${limit}`,
  'too-wide': (mm, limit) => `A cut is ${mm} wide, and the tool's limit is ${limit}`,
};

/** A trail with its setup, and what the checks have found in it so far. */
export class Job {
  readonly findings: Finding[] = [];
  readonly unchecked: string[] = [];
  /** For each operation. */
  readonly runs: Run[][];
  /** That of an operation which tilts the tool has closed shapes. */
  readonly assemblies: (Assembly | undefined)[];
  /** Only of a tilted plan. */
  readonly poses: Poses | undefined;

  constructor(
    readonly trail: Trail,
    readonly setup: Setup,
    readonly onProgress: OnProgress,
  ) {
    const { tilt } = trail;
    const known = (make: (tool: Tool) => Assembly): Map<number | undefined, Assembly> =>
      new Map(setup.tools.map((tool) => [tool.number, make(tool)]));
    const [upright, closed] = [known(assemblyOf), tilt && known(closedAssemblyOf)];
    this.assemblies = setup.operations.map(({ tool }, i) => (tilt?.operations[i] ? closed! : upright).get(tool));
    this.poses = tilt && { xyz: trail.xyz, axes: tilt.axes };
    this.runs = setup.operations.map(() => []);
    for (const run of trail.runs)
      if (run.last > run.first && run.operation !== STAND_IN) this.runs[run.operation]!.push(run);
  }

  /** How far a tool may be found inside where it should be. */
  get slackMm(): number {
    const { toleranceMm, doubtMm = 0 } = this.setup;
    return toleranceMm + doubtMm + trailToleranceMm(toleranceMm);
  }

  /** The first operation that cuts with a tool of unknown shape, or -1. */
  get firstBlind(): number {
    return this.runs.findIndex((runs, i) => !this.assemblies[i] && runs.some(({ rapid }) => !rapid));
  }

  extreme(
    operation: number,
    mm: number,
    { step, share, atMm }: Omit<Approach, 'mm' | 'atMm'> & { atMm?: Vec3 },
  ): Extreme {
    const { tool } = this.setup.operations[operation]!;
    return { mm, operation, tool, tipMm: this.trail.tipAt(step, share), line: this.trail.lineOf(step), atMm };
  }

  /** Keeps the worst of each kind in each operation. */
  find(kind: FindingKind, extreme: Extreme, limitMm = 0, fails = true): void {
    const { operation, tool, mm, line, tipMm, atMm } = extreme;
    const at = this.findings.findIndex((other) => other.kind === kind && other.operation === operation);
    if (at >= 0 && this.findings[at]!.mm >= mm) return;
    const place = [
      `at (${(atMm ?? tipMm).map((one) => Number(one.toFixed(3))).join(', ')})`,
      `in operation ${operation + 1} (${this.setup.operations[operation]!.name})`,
      ...(tool === undefined ? [] : [`tool ${tool}`]),
      ...(line === undefined ? [] : [`line ${line}`]),
    ];
    const message = `${SENTENCES[kind](length(mm), length(limitMm))}: ${place.join(', ')}.`;
    this.findings[at < 0 ? this.findings.length : at] = { kind, fails, limitMm, ...extreme, message };
  }
}
