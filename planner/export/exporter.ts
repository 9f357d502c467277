import { ArcmillError } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import type { JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { fitArcs } from '../../geometry/arcs/fit-arcs.js';
import type { Segment } from '../../geometry/arcs/segment.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { type CurveMove, isCurveMove } from '../../geometry/toolpath.js';
import type { Park } from '../parking.js';
import { boundsOfMoves, isTilted, movesOf, type Plan } from '../plan-file/plan.js';
import { fitCubic, smoothPiecesOf } from './cubics.js';
import type { Dialect, Feed, Writer, WrittenAction } from './dialect.js';

/**
 * How far rounding can move the path, in last places. A point moves by half a diagonal, and so does a spline, which
 * lies in the hull of its points. An arc also moves with its centre, and with its radius, which rests on both.
 */
const ROUNDING_PLACES = { points: 0.87, arcs: 3 };
/** Decimals are added until rounding takes no more of the tolerance than this. */
const ROUNDING_SHARE = 1 / 3;
/** Above the plan's highest cut, where the plan itself does not show a safe height. */
const CLEARANCE_MM = 5;
const CHUNK_CHARACTERS = 1 << 16;

export interface ExportSettings {
  dialect: DialectName;
  /** How far the program may leave the plan. */
  toleranceMm: number;
  machine: Machine;
  /** For the heading, and for messages. */
  name: string;
  /** What the joints of a tilted plan depend on. */
  mount?: Pick<JobOptions, 'offsets' | 'toolLengths'> | undefined;
}

export interface ExportReport {
  dialect: DialectName;
  /** The tolerance, shared out. */
  budgetMm: { fitting: number; rounding: number; blending: number };
  counts: { lines: number; arcs: number; splines: number };
  warnings: string[];
}

/** Walks a plan once, and decides what every dialect has in common: approaches, tool changes and the fit. */
export class Exporter {
  readonly report: ExportReport;
  protected readonly writer: Writer;
  protected readonly decimals: number;
  /** The one that is loaded. */
  protected tool: number | undefined;
  private readonly gridMm: number;
  private readonly clearMm: number;
  private chunk = '';
  /** The last curve, unless the tool has left the plan since. */
  protected last: CurveMove | undefined;
  private isClear = false;
  private feed: Feed;
  /** What the plan has switched on, and what the program has. They differ across a tool change. */
  private readonly wanted = new Map<string, WrittenAction>();
  private readonly running = new Set<'spindle' | 'coolant'>();

  constructor(
    protected readonly plan: Plan,
    private readonly dialect: Dialect,
    protected readonly settings: ExportSettings,
    private readonly write: (text: string) => void,
  ) {
    const { toleranceMm, machine } = settings;
    const places = ROUNDING_PLACES[dialect.usesArcs ? 'arcs' : 'points'];
    const decimals = Math.max(dialect.leastDecimals, Math.ceil(Math.log10(places / (ROUNDING_SHARE * toleranceMm))));
    this.decimals = decimals;
    this.gridMm = 10 ** -decimals;
    const [rounding, blending] = [places * this.gridMm, dialect.blendShare * toleranceMm];
    this.report = {
      dialect: settings.dialect,
      budgetMm: { fitting: toleranceMm - rounding - blending, rounding, blending },
      counts: { lines: 0, arcs: 0, splines: 0 },
      warnings: [],
    };
    const warn = (message: string): void => this.warn(message);
    const tilts = isTilted(plan);
    this.writer = dialect.writer({ decimals, blendMm: blending, machine, tilts, warn });

    const { min, max } = boundsOfMoves(movesOf(plan));
    const curves = [...movesOf(plan)].filter(isCurveMove);
    const opensClear = curves[0]!.kind !== 'cut' && curves[0]!.curve.controlPoints[0]![2] >= max[2] - toleranceMm;
    this.clearMm = opensClear ? max[2] : max[2] + CLEARANCE_MM;
    if (!opensClear && !curves[0]!.axis && (settings.dialect === 'grbl' || settings.dialect === 'apt'))
      warn(
        `The tool comes to the start at Z = ${Number(this.clearMm.toFixed(3))}: check that this clears the stock and the clamps.`,
      );
    if (![...movesOf(plan)].some((move) => move.kind === 'spindle' && move.rpm !== 0))
      warn('The program does not start the spindle.');
    this.checkDigits(Math.max(...[...min, ...max, this.clearMm].map(Math.abs)), decimals, ' mm');
  }

  run(): void {
    const { plan, writer } = this;
    if (plan.work && (plan.work.system !== 'G54' || plan.work.offsetMm))
      this.report.warnings.push(
        `The job's own work offset, ${plan.work.system}, is not written: the program runs in G54.`,
      );
    this.add(writer.open(this.settings.name.replace(/^.*[\\/]/, '')) + this.heading());
    for (const { name, tool, moves } of plan.operations) {
      this.add(writer.comment(`Operation ${name}`));
      if (tool !== undefined && tool !== this.tool) {
        this.rise();
        this.switchOff();
        const cutter = plan.tools.find(({ number }) => number === tool);
        this.add(writer.loadTool(tool, cutter, this.tool === undefined));
        this.tool = tool;
        // A tool changer leaves the spindle wherever it likes.
        this.isClear &&= this.settings.dialect === 'grbl';
      }
      for (const move of moves)
        if (move.kind === 'park') this.park(move);
        else if (!isCurveMove(move)) this.act(move);
        else if (!this.skips(move)) this.travel(move);
    }
    if (this.last?.kind !== 'rapid') this.rise();
    this.switchOff();
    this.write(this.chunk + writer.close());
  }

  protected heading(): string {
    return '';
  }

  protected skips(move: CurveMove): boolean {
    return move.kind === 'rapid' && move.standIn === true;
  }

  protected warn(message: string): void {
    if (!this.report.warnings.includes(message)) this.report.warnings.push(message);
  }

  protected checkDigits(farthest: number, decimals: number, unit: string): void {
    const { mostDigits, title } = this.dialect;
    if (farthest >= 10 ** (mostDigits - decimals))
      throw new ArcmillError({
        code: 'EXPORT_TOO_MANY_DIGITS',
        message: `A coordinate of ${Math.round(farthest)}${unit} with ${decimals} decimals has more than the ${mostDigits} digits that ${title} reads.`,
        remedy: 'Raise --tolerance, or bring the work nearer to zero with --origin.',
        place: { file: this.settings.name },
      });
  }

  protected add(text: string): void {
    this.chunk += text;
    if (this.chunk.length < CHUNK_CHARACTERS) return;
    this.write(this.chunk);
    this.chunk = '';
  }

  private act(action: WrittenAction): void {
    if (action.kind === 'spindle' || action.kind === 'coolant') {
      const isOn = action.kind === 'spindle' ? action.rpm !== 0 : action.flood || action.mist;
      // The spindle is never started where the operator left the tool, which may be on the work.
      if (isOn && !this.last) this.rise();
      this.wanted.delete(action.kind);
      this.running.delete(action.kind);
      if (isOn) {
        this.wanted.set(action.kind, action);
        this.running.add(action.kind);
      }
    }
    this.add(this.writer.act(action));
  }

  /** Machine coordinates mean nothing on another machine, so only the lift is kept. */
  private park({ machineMm: [x, y] }: Park): void {
    if (x !== null || y !== null)
      this.warn('G28, G30 and G53 are written as a lift alone: their moves in X and Y are left out.');
    this.rise();
  }

  protected rise(): void {
    if (!this.isClear) this.add(this.writer.rise(this.clearMm));
    this.isClear = true;
    this.last = undefined;
  }

  private switchOff(): void {
    if (this.running.has('spindle')) this.add(this.writer.act({ kind: 'spindle', rpm: 0 }));
    if (this.running.has('coolant')) this.add(this.writer.act({ kind: 'coolant', flood: false, mist: false }));
    this.running.clear();
  }

  /** From above. The stock is unknown, so the way down is at feed unless the plan itself is at rapid there. */
  protected approach(move: CurveMove): void {
    this.rise();
    for (const [kind, action] of [...this.wanted]) if (!this.running.has(kind as 'spindle')) this.act(action);
    const isInAir = move.curve.controlPoints[0]![2] >= this.clearMm - this.settings.toleranceMm;
    this.comeTo(move, isInAir ? undefined : move.kind === 'rapid' ? this.feed : move.feed);
    this.isClear = false;
  }

  protected comeTo(move: CurveMove, feed: Feed): void {
    const to = move.curve.controlPoints[0]!;
    this.add(this.writer.cross(to));
    this.add(this.writer.segment({ kind: 'line', from: [to[0], to[1], this.clearMm], to }, feed));
  }

  private travel(move: CurveMove): void {
    if (!this.last) this.approach(move);
    this.last = move;
    const feed = move.kind === 'rapid' ? undefined : move.feed;
    // Where a cut ends, the next tool may meet material.
    this.feed = feed;
    this.follow(move, feed);
  }

  protected follow(move: CurveMove, feed: Feed): void {
    const toleranceMm = this.report.budgetMm.fitting;
    const linesOf = (curve: Curve): Generator<Segment> => fitArcs(curve, { toleranceMm, linesOnly: true });
    if (feed === undefined) this.addSegments(linesOf(move.curve), feed);
    else if (!this.writer.spline) this.addSegments(fitArcs(move.curve, { toleranceMm }), feed);
    else
      for (const piece of smoothPiecesOf(move.curve)) {
        const [first, second] = linesOf(piece);
        const cubic = second && fitCubic(piece, toleranceMm, this.gridMm);
        if (cubic) {
          this.report.counts.splines++;
          this.add(this.writer.spline(cubic, feed));
        } else this.addSegments(second ? linesOf(piece) : [first!], feed);
      }
  }

  private addSegments(segments: Iterable<Segment>, feed: Feed): void {
    for (const segment of segments) {
      const text = this.writer.segment(segment, feed);
      if (text) this.report.counts[`${segment.kind}s`]++;
      this.add(text);
    }
  }
}
