import { ArcmillError } from '../../config/errors.js';
import { describeTool, type Tool } from '../../config/tools.js';
import { lineBetween } from '../../geometry/nurbs/curve.js';
import type { Move } from '../../geometry/toolpath.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import { FLATTENING_SHARE } from '../fitting/fit-curves.js';
import { type FitOptions, fitPath, type PathSection } from '../fitting/fit-path.js';
import type { Operation } from '../plan-file/plan.js';
import type { OperationStart } from './program.js';
import type { Visitor } from './walk-program.js';

export interface ProgramOptions extends FitOptions {
  file: string;
  /** The share of a program's own blend tolerance to use; zero if the user's tolerance overrides it. */
  blendShare: number;
  /** mm/min; replaces all feeds. */
  feed: number | undefined;
  /** Cutters by their numbers. */
  tools: readonly Tool[];
  /** The cutter for a program that names none. */
  onlyTool?: Tool | undefined;
  /** The highest point of the program. */
  topMm: number;
  onProgress: (fraction: number) => void;
}

const SAME_POINT_MM = 1e-9;
const BLEND_MM = { least: 1e-4, most: 10 };

export function refuseFeedless(file: string, line: number): never {
  throw new ArcmillError({
    code: 'FEED_MISSING',
    message: 'This move is at feed, but no feed has been set.',
    remedy: 'Set one in the program, or give --feed, in mm/min.',
    place: { file, line },
  });
}

/** Gathers a program's cuts and fits them, with the tool upright. */
export class Planner implements Visitor {
  readonly operations: Operation[] = [{ name: 'program', moves: [] }];
  readonly tools = new Map<number, Tool>();
  errorMm = 0;
  widestMm = 0;
  coldLine: number | undefined;
  protected toleranceMm: number;
  protected hereMm: Vec3 | undefined;
  private sections: PathSection[] = [];
  /** The section being gathered. */
  private open: { feed: number; xyz: number[]; lines: number[] } | undefined;
  private turning = false;

  constructor(
    protected readonly options: ProgramOptions,
    protected readonly lastLine: number,
    private readonly hasCurves: boolean,
  ) {
    this.toleranceMm = options.toleranceMm;
  }

  get flatteningMm(): number {
    return this.hasCurves ? FLATTENING_SHARE * this.toleranceMm : 0;
  }

  protected get isUpright(): boolean {
    return true;
  }

  protected get moves(): Move[] {
    return this.operations.at(-1)!.moves;
  }

  arrive(pointMm: Vec3, feed: number | undefined, line: number): void {
    if (!this.hereMm) this.hereMm = pointMm;
    else {
      this.rapid([pointMm[0], pointMm[1], this.hereMm[2]], line, true);
      this.move(pointMm, feed, line);
    }
  }

  move(toMm: Vec3, own: number | undefined, line: number): void {
    if (own === undefined) {
      this.rapid(toMm, line);
      return;
    }
    const feed = this.feedFor(own, line);
    if (this.open?.feed !== feed) this.closeSection(false);
    this.open ??= { feed, xyz: [...this.hereMm!], lines: [line] };
    this.open.xyz.push(toMm[0], toMm[1], toMm[2]);
    this.open.lines.push(line);
    this.hereMm = toMm;
  }

  event(event: Parameters<Visitor['event']>[0], line: number): void {
    if (event.kind === 'stop') {
      this.closeSection(true);
      return;
    }
    if (event.kind === 'blend') {
      this.blend(event.toleranceMm);
      return;
    }
    this.fit();
    if (event.kind === 'operation') {
      this.startOperation(event.start, line);
      return;
    }
    const { action } = event;
    if (action.kind === 'spindle') this.turning = action.rpm !== 0;
    // The way to a place on the machine starts from the top, so that the way back need come no lower.
    if (action.kind === 'park' && this.hereMm && this.isUpright)
      this.rapid([this.hereMm[0], this.hereMm[1], this.options.topMm], line);
    this.moves.push(action);
  }

  finish(): void {
    this.fit();
    if (this.turning) this.moves.push({ kind: 'spindle', rpm: 0 });
  }

  protected feedFor(own: number, line: number): number {
    const feed = this.options.feed ?? own;
    if (Number.isNaN(feed)) refuseFeedless(this.options.file, line);
    if (!this.turning) this.coldLine ??= line;
    return feed;
  }

  /** Fits the cuts gathered so far. They end at rest. */
  protected fit(): void {
    this.closeSection(false);
    if (this.sections.length === 0) return;
    const { options, toleranceMm, flatteningMm, sections } = this;
    options.onProgress(Math.min(1, sections[0]!.lines![0]! / this.lastLine));
    const { moves, errorMm } = fitPath(sections, { ...options, toleranceMm: toleranceMm - flatteningMm });
    for (const move of moves) this.moves.push(move);
    this.errorMm = Math.max(this.errorMm, errorMm + flatteningMm);
    this.widestMm = Math.max(this.widestMm, toleranceMm);
    this.sections = [];
  }

  protected closeSection(stop: boolean): void {
    if (!this.open) return;
    const { feed, xyz, lines } = this.open;
    this.sections.push({ kind: 'cut', feed, points: Float64Array.from(xyz), lines: Uint32Array.from(lines), stop });
    this.open = undefined;
  }

  protected rapid(toMm: Vec3, line: number, standIn = false): void {
    if (distance(this.hereMm!, toMm) <= SAME_POINT_MM) return;
    this.fit();
    const source = { atMm: [0], lines: [line] };
    this.moves.push({ kind: 'rapid', curve: lineBetween(this.hereMm!, toMm), source, ...(standIn && { standIn }) });
    this.hereMm = toMm;
  }

  private blend(ownMm: number | undefined): void {
    const { blendShare, toleranceMm } = this.options;
    const wantedMm =
      ownMm && blendShare ? blendShare * Math.min(BLEND_MM.most, Math.max(BLEND_MM.least, ownMm)) : toleranceMm;
    if (wantedMm !== this.toleranceMm) this.fit();
    this.toleranceMm = wantedMm;
  }

  private startOperation({ name, number: own, cutter }: OperationStart, line: number): void {
    const last = this.operations.at(-1)!;
    const number = own ?? last.tool ?? (cutter && 1);
    const known = cutter ?? this.tools.get(number!) ?? this.options.tools.find((tool) => tool.number === number);
    const before = this.tools.get(number!);
    if (known && before && describeTool(known) !== describeTool(before))
      throw new ArcmillError({
        code: 'TOOL_NUMBER_SHARED',
        message: `Tool ${number} is ${describeTool(known)} here, but was ${describeTool(before)}, so no change would be asked for.`,
        remedy: 'Give each tool its own number in the CAM system.',
        place: { file: this.options.file, line },
      });
    if (number !== undefined && known) this.tools.set(number, { ...known, number });
    if (last.moves.length === 0) this.operations.pop();
    const title = (name ?? (number === undefined ? 'program' : `tool ${number}`)).slice(0, 200);
    this.operations.push({ name: title, ...(number !== undefined && { tool: number }), moves: [] });
  }
}
