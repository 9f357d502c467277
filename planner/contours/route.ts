/** The order of passes, and the moves between them. */
import { ArcmillError } from '../../config/errors.js';
import type { Solid } from '../../config/stock.js';
import { describeTool, type Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import { type Nest, nest } from '../../geometry/offset/nesting.js';
import { apart, type Point } from '../../geometry/offset/regions.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { distance, pointAt, type Vec3 } from '../../geometry/vector.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { guardedContact } from '../cutters/guarded-contact.js';
import { fitLeg } from '../finishing/fit-leg.js';
import { GougeCheck } from '../finishing/gouge-check.js';
import { formatPoint } from './outlines.js';
import type { Pass } from './pass.js';
import type { ContourBudget } from './settings.js';
import type { Track } from './track.js';

/** Each closed track comes after all that lie inside it, so that a part is cut free last. Otherwise the nearest is next. */
export function innerFirst(tracks: Track[]): Track[] {
  const ordered: Track[] = [];
  const visit = (nests: Nest<Track>[]): void => {
    for (const left = [...nests]; left.length > 0; ) {
      const from = (ordered.at(-1) ?? left[0]!.item).points[0]!;
      const awayMm = left.map(({ item }) => apart(item.points[0]!, from));
      const [next] = left.splice(awayMm.indexOf(Math.min(...awayMm)), 1);
      visit(next!.inner);
      ordered.push(next!.item);
    }
  };
  visit(nest(tracks, ({ points }) => points));
  return ordered;
}

export interface Surround {
  /** What must not be cut. */
  contact: ContactQuery;
  clamps: Solid[];
  topZ: number;
  clearanceZ: number;
}

/** Rapids come down to this far above the stock. */
const APPROACH_MM = 1;

/** Fits and checks passes, and joins them at the clearance height. */
export class Route {
  /** Where passes went straight down into the stock. */
  readonly plunges: Point[] = [];
  private moves: CurveMove[] = [];
  private at: Vec3 | undefined;
  private readonly check: GougeCheck;
  private readonly isClear: (from: Vec3, to: Vec3) => boolean;

  constructor(
    private readonly tool: Tool,
    readonly surround: Surround,
    private readonly fit: { budget: ContourBudget; toleranceMm: number; parameterError: number },
  ) {
    const { contact, clamps } = surround;
    const { budget, toleranceMm } = fit;
    const cutter = cutterOf(tool);
    const limitMm = cutter.shrinkWithinMm(toleranceMm);
    this.check = new GougeCheck(contact, cutter, { limitMm, resolutionMm: budget.checking });
    // The part has its own check, after fitting.
    const air: ContactQuery = { bounds: contact.bounds, drop: (_cutter, _x, _y, floorZ) => floorZ, clears: () => true };
    const guarded = guardedContact(air, tool, { clamps, toleranceMm });
    this.isClear = (from, to) => guarded.clears(cutter, from, to);
  }

  get position(): Point | undefined {
    return this.at && { x: this.at[0], y: this.at[1] };
  }

  private rapidTo(to: Vec3): void {
    if (this.at && distance(this.at, to) > 0) this.moves.push({ kind: 'rapid', curve: lineBetween(this.at, to) });
    this.at = to;
  }

  private checkClamps(points: Float64Array): void {
    for (let i = 1; i < points.length / 3; i++) {
      const [from, to] = [pointAt(points, i - 1), pointAt(points, i)];
      if (this.isClear(from, to)) continue;
      const [start, end] = [from, to].map(([x, y]) => formatPoint({ x, y }));
      throw new ArcmillError({
        code: 'CLAMP_IN_WAY',
        message: `The ${describeTool(this.tool)} or its holder would come too near a clamp between ${start} and ${end}.`,
        remedy: 'Move the clamp or the drawing, or let the cutter stick out further.',
      });
    }
  }

  /** Moves that were made elsewhere, from the clearance height back to it. */
  take(moves: CurveMove[]): void {
    for (const [i, move] of moves.entries()) {
      if (i === 0) this.rapidTo(move.curve.controlPoints[0]!);
      this.moves.push(move);
      this.at = move.curve.controlPoints.at(-1)!;
    }
  }

  add(pass: Pass): void {
    const { sections, start, plunges } = pass;
    const { topZ, clearanceZ } = this.surround;
    const [x, y] = start;
    const near: Vec3 = [x, y, Math.min(clearanceZ, topZ + APPROACH_MM)];
    if (plunges) this.plunges.push({ x, y });
    for (const { points } of sections) this.checkClamps(points);
    this.rapidTo([x, y, clearanceZ]);
    this.rapidTo(near);
    const down = { kind: 'link' as const, feed: sections[0]!.feed, points: Float64Array.of(...near, ...start) };
    const { budget, parameterError } = this.fit;
    this.take(fitLeg([down, ...sections], this.check, { toleranceMm: budget.fitting, parameterError }));
    this.rapidTo([this.at![0], this.at![1], clearanceZ]);
  }

  /** The moves since the last call. The next go on from where these end. */
  flush(): CurveMove[] {
    const { moves } = this;
    this.moves = [];
    return moves;
  }
}
