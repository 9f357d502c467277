import { flatCutter } from '../../../geometry/cutter/shapes.js';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import type { CurveMove } from '../../../geometry/toolpath.js';
import { distance, type Vec3 } from '../../../geometry/vector.js';
import { Swept } from '../audit/swept.js';
import { pathShareMm } from '../budget.js';
import { fitLeg } from '../fit-leg.js';
import { GougeCheck } from '../gouge-check.js';
import type { Work } from '../job.js';
import { Tether } from '../limits/tether.js';
import { LEAD_MM } from './bridge.js';
import { Linker } from './linker.js';
import type { Run } from './order.js';
import { type Family, lengthOf, sizeOf } from './pass.js';
import { StockGuard } from './stock-guard.js';
import { Tracer } from './tracer.js';

/** What one strategy, or one of the passes that follow any strategy, came to. */
export interface Share {
  name: string;
  lengthMm: number;
}

/** Where the stock is not known, a link keeps within this many diameters of the part. */
const BESIDE_DIAMETERS = 2;

/** Turns passes into moves: seated, linked, fitted and checked for gouges. */
export class Cutting {
  private readonly linker: Linker;
  private readonly tether: Tether | undefined;
  private readonly moves: CurveMove[] = [];
  private readonly lengthsMm = new Map<string, number>();

  /** The passes come from a mesh of the given pitch. */
  constructor(
    private readonly work: Work,
    pitchMm: number,
  ) {
    const { job, use, seater, steps } = work;
    const { tool, contact, budget } = use;
    const check = new GougeCheck(contact, seater.cutter, {
      limitMm: pathShareMm(budget),
      resolutionMm: budget.checking,
    });
    const fitting = { toleranceMm: budget.fitting, parameterError: job.parameterError };
    const { x, y, z } = job.machine.axes;
    const reachMm = Math.max(1.5 * LEAD_MM, 0.75 * steps.typicalMm, 0.75 * steps.up(1));
    this.tether = job.limits?.confines ? new Tether(reachMm) : undefined;
    this.linker = new Linker(
      new Tracer(seater, budget.sampling, 2 * pitchMm),
      {
        ...use,
        rapidMmPerS: [Math.min(x.maxVelocity, y.maxVelocity), z.maxVelocity],
        clearZ: job.clearZ,
        stock: job.remaining && new StockGuard(job.remaining, tool, seater.cutter, job),
        stockIsAssumed: job.limits?.rest !== undefined,
        allows: (from, to) => this.allows(from, to),
      },
      (leg) => {
        for (const move of fitLeg(leg, check, fitting)) this.moves.push(move);
      },
    );
  }

  get at(): Vec3 {
    return this.linker.at ?? this.work.job.part.bounds.max;
  }

  /** Cuts the runs of some families, and counts what that sweeps as finished. */
  cut(runs: Iterable<Run>, families: Family[], stage: string): void {
    const { linker, moves, lengthsMm } = this;
    const { job, use, seater, fluteMm } = this.work;
    const first = moves.length;
    const total = families.flatMap(({ passes }) => passes).reduce((sum, pass) => sum + sizeOf(pass), 0);
    for (const { passes } of families) for (const pass of passes) this.tether?.add(pass);
    let done = 0;
    for (const { run, name } of runs) {
      lengthsMm.set(name, (lengthsMm.get(name) ?? 0) + lengthOf(run));
      linker.add(run, (points) => {
        done += points;
        job.onProgress(stage, Math.min(1, done / total));
      });
    }
    linker.flush();
    const fed = moves.slice(first).filter(({ kind }) => kind !== 'rapid');
    const lines = fed.map(({ curve }) => flatten(curve, use.budget.sampling / 2));
    if (lines.length > 0) job.coverage.add(new Swept(seater.cutter, fluteMm, lines));
  }

  /** Draws back to the clearance height. There are no moves if nothing was cut. */
  end(): { moves: CurveMove[]; shares: Share[] } {
    this.linker.leave();
    return { moves: this.moves, shares: Array.from(this.lengthsMm, ([name, lengthMm]) => ({ name, lengthMm })) };
  }

  /** A link keeps to the limits. Nor does it cross open space of which nothing is known, where a vice may stand. */
  private allows(from: Vec3, to: Vec3): boolean {
    const { tether, work } = this;
    const { job } = work;
    const { cutter } = work.seater;
    if (tether) return tether.holds(from, to);
    if (job.remaining || distance(from, to) < cutter.radiusMm) return true;
    const beside = flatCutter(4 * BESIDE_DIAMETERS * cutter.radiusMm);
    return job.part.drop(beside, (from[0] + to[0]) / 2, (from[1] + to[1]) / 2, -Infinity) > -Infinity;
  }
}
