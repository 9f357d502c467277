import { ArcmillError } from '../../config/errors.js';
import type { Tool } from '../../config/tools.js';
import { controlPoint, halve } from '../../geometry/nurbs/bezier.js';
import { type Curve, lineBetween } from '../../geometry/nurbs/curve.js';
import { spansOf } from '../../geometry/nurbs/span.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { distanceToSegment, type Vec3 } from '../../geometry/vector.js';
import type { Leg } from '../finishing/fit-leg.js';
import { type FitOptions, fitPath, type PathSection } from '../fitting/fit-path.js';
import { KeepOut, type Obstacles } from './keep-out.js';

/** The shares of the fitting tolerance that are tried in turn. */
const ATTEMPTS = [1, 0.4, 0.1];
/** The bulges that arcs are tested with, in fitting tolerances. */
const BULGES = [0.1, 0.4, 1.6, 6];
const MAX_DEPTH = 20;

/** Fits routes, and proves of each curve that it keeps the allowance and stays above the floor. */
export class RouteFitter {
  private readonly rungs: { bulgeMm: number; keepOut: KeepOut }[];

  constructor(
    obstacles: Obstacles,
    tool: Tool,
    private readonly floorZ: number,
    private readonly options: FitOptions,
  ) {
    this.rungs = BULGES.map((share) => {
      const bulgeMm = share * options.toleranceMm;
      return { bulgeMm, keepOut: new KeepOut(obstacles, tool, bulgeMm) };
    });
  }

  *fit(legs: readonly Leg[]): Generator<CurveMove> {
    let sections: PathSection[] = [];
    for (const [i, leg] of legs.entries()) {
      if (leg.kind === 'rapid') {
        yield* this.proven(() => [{ kind: 'rapid', curve: lineBetween(leg.from, leg.to) }]);
        continue;
      }
      sections.push(leg);
      const next = legs[i + 1];
      if (next && next.kind !== 'rapid' && !leg.stop && !next.stop) continue;
      yield* this.proven(
        (share) => fitPath(sections, { ...this.options, toleranceMm: share * this.options.toleranceMm }).moves,
      );
      sections = [];
    }
  }

  private proven(movesFor: (share: number) => CurveMove[]): CurveMove[] {
    let fault: Vec3 | undefined;
    for (const share of ATTEMPTS) {
      const moves = movesFor(share);
      fault = moves.map(({ curve }) => this.faultOf(curve)).find(Boolean);
      if (!fault) return moves;
    }
    throw new ArcmillError({
      code: 'GOUGE',
      message: `No roughing curve could be shown to keep the allowance near ${fault!.map((mm) => mm.toFixed(3)).join(', ')}.`,
      remedy: 'Try another --allowance or cutter, and please report it with the part.',
    });
  }

  private faultOf(curve: Curve): Vec3 | undefined {
    for (const { bezier, origin } of spansOf(curve)) {
      const fault = this.faultOfArc(curve.degree, bezier, origin, 0);
      if (fault) return fault;
    }
    return undefined;
  }

  /** An arc passes if its chord does, with the cutter widened by the arc's bulge and as low as the arc goes. */
  private faultOfArc(degree: number, points: ArrayLike<number>, origin: Vec3, depth: number): Vec3 | undefined {
    const [from, to] = [controlPoint(points, 0, origin), controlPoint(points, degree, origin)];
    let lowZ = Math.min(from[2], to[2]);
    let bulgeMm = 0;
    for (let j = 1; j < degree; j++) {
      const point = controlPoint(points, j, origin);
      bulgeMm = Math.max(bulgeMm, distanceToSegment(point, from, to));
      lowZ = Math.min(lowZ, point[2]);
    }
    const rung = this.rungs.find((one) => bulgeMm <= one.bulgeMm);
    if (rung && lowZ >= this.floorZ && rung.keepOut.clears([from[0], from[1], lowZ], [to[0], to[1], lowZ]))
      return undefined;
    const level = Math.max(from[2], to[2]) - lowZ < 1e-9;
    if ((rung === this.rungs[0] && level) || depth === MAX_DEPTH) return from;
    const [first, second] = halve(points, 4);
    return this.faultOfArc(degree, first, origin, depth + 1) ?? this.faultOfArc(degree, second, origin, depth + 1);
  }
}
