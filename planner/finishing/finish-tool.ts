import { ArcmillError } from '../../config/errors.js';
import type { Direction, Strategy } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import type { Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import { flatCutter } from '../../geometry/cutter/shapes.js';
import type { Face } from '../../geometry/faces/face.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import type { CurveMove } from '../../geometry/toolpath.js';
import { distance, plusScaled, unit, type Vec3 } from '../../geometry/vector.js';
import { cutterOf } from '../cutters/cutter-of.js';
import type { Remaining } from '../stock/remaining.js';
import { areaMm2, type Miss, scatter, touching } from './audit/survey.js';
import { type Coverage, Swept } from './audit/swept.js';
import { type Budget, pathShareMm } from './budget.js';
import { FaceFinder } from './faces/by-face.js';
import { fitLeg } from './fit-leg.js';
import { GougeCheck } from './gouge-check.js';
import type { Limits } from './limits/limits.js';
import { Tether } from './limits/tether.js';
import { LEAD_MM } from './route/bridge.js';
import { Linker } from './route/linker.js';
import { inOrder, type Run } from './route/order.js';
import { paceOf } from './route/pace.js';
import { type Family, lengthOf, type Pass, polylineOf, sizeOf, tipAt } from './route/pass.js';
import { StockGuard } from './route/stock-guard.js';
import { tourOf } from './route/tour.js';
import { Tracer } from './route/tracer.js';
import { layOut, STRATEGY_TRAITS } from './strategies/choose.js';
import type { Layout, Setting } from './strategies/layout.js';
import { creasesOf, pencil } from './strategies/pencil.js';
import { touchUp } from './strategies/touch-up.js';
import { type Drape, drape } from './surface/drape.js';
import { measure } from './surface/metric.js';
import { regionAround } from './surface/region.js';
import { contactOffset, type Seat, Seater, UP } from './surface/seater.js';
import { Steps } from './surface/steps.js';
import { WorkArea } from './work-area.js';

/** What is the same for every tool. */
export interface FinishJob {
  /** The part alone, and triangles that lie on it. */
  part: ContactQuery;
  skin: Float64Array;
  /** With limits, the skin is of the surface within them. */
  limits: Limits | undefined;
  /** Grows with each pass that is planned. */
  coverage: Coverage;
  scallopMm: number;
  /** The low end of a range of scallops, in mm. Passes are laid for its middle, and smoothed within it. */
  minScallop?: number | undefined;
  toleranceMm: number;
  parameterError: number;
  machine: Machine;
  strategy: Strategy;
  steadyContact?: number | undefined;
  /** The part's exact faces, if it has any. */
  exactFaces: readonly Face[] | undefined;
  direction: Direction | undefined;
  clearZ: number;
  /** The stock, if it is known, and what roughing leaves on the part. Finishing cuts it too. */
  remaining: Remaining | undefined;
  allowanceMm: number;
  onProgress(stage: string, fraction: number): void;
}

export interface FinishTool {
  tool: Tool;
  /** The part as this tool meets it, holder and clamps included. */
  contact: ContactQuery;
  budget: Budget;
  /** mm/min. */
  feed: number;
  plungeFeed: number;
  /** It is to finish only level floors and upright walls. */
  squareOnly: boolean;
}

/** What one strategy, or one of the passes that follow any strategy, came to. */
export interface Share {
  name: string;
  lengthMm: number;
}

export interface Finish {
  /** From the clearance height and back to it. There are none if the tool has nothing to do. */
  moves: CurveMove[];
  shares: Share[];
  /** Points that it could touch and left unfinished, and the area that each stands for. */
  misses: Miss[];
  missMm2: number;
}

/** A point counts as finished with the scallop and this share of the tolerance on it. */
const FINISHED_SHARE = 0.9;

export function finishedMm({ scallopMm, toleranceMm }: Pick<FinishJob, 'scallopMm' | 'toleranceMm'>): number {
  return scallopMm + FINISHED_SHARE * toleranceMm;
}

/** The side of a cutter takes no more than this share of its flutes in one pass, nor more diameters than this. */
const WALL_FLUTES = 0.8;
const WALL_DIAMETERS = 2;
/** Past these the mesh and the survey grow coarser, which bounds memory. */
const MOST_NODES = 1_000_000;
const MOST_POINTS = 2_000_000;
/** At the default tolerance, nearly 5 km of path for a 6 mm ball: two days of cutting. */
const MOST_SAMPLES = 10_000_000;
const TILE_PITCHES = 5;
/** Each round of touching up serves the misses within this share of a step from one place. */
const TOUCH_UP_MERGES = [0.5, 0.25, 0.05];
const PENCIL_JOIN_MM = 3;
/** Where the stock is not known, a link keeps within this many diameters of the part. */
const BESIDE_DIAMETERS = 2;

/** A mesh must show the cutter's own roundness. At a coarse scallop it must also place a border well within a step. */
function pitchFor({ radiusMm }: Cutter, { typicalMm, squareOnly }: Steps): number {
  return squareOnly ? typicalMm : Math.min(typicalMm, radiusMm / 4, Math.max(typicalMm / 6, radiusMm / 6));
}

/** Plans one tool's finishing: all that it can touch and no tool before it has finished. */
export class ToolFinisher {
  private readonly cutter: Cutter;
  /** The inner half of the cutter's flat end, if it has one. */
  private readonly hub: Cutter | undefined;
  private readonly steps: Steps;
  private readonly seater: Seater;
  private readonly fluteMm: number;
  private readonly limitMm: number;
  private readonly area: WorkArea | undefined;
  private readonly pitchMm: number;
  private readonly linker: Linker;
  private readonly tether: Tether | undefined;
  private readonly moves: CurveMove[] = [];
  private readonly lengthsMm = new Map<string, number>();

  constructor(
    private readonly job: FinishJob,
    private readonly use: FinishTool,
  ) {
    const { tool, contact, budget, squareOnly } = use;
    this.cutter = cutterOf(tool);
    this.fluteMm = tool.fluteLength ?? Infinity;
    const wallMm = Math.min(WALL_FLUTES * this.fluteMm, WALL_DIAMETERS * tool.diameter);
    const laidMm = ((Math.sqrt(job.scallopMm) + Math.sqrt(Math.min(job.scallopMm, job.minScallop ?? Infinity))) / 2) ** 2;
    this.steps = new Steps(this.cutter, laidMm, wallMm, squareOnly);
    const flatMm = this.cutter.planeContactMm(1e-9, 1);
    this.hub = flatMm > this.steps.typicalMm ? flatCutter(flatMm) : undefined;
    this.seater = new Seater(contact, this.cutter, budget.sampling / 4, job.part);
    this.limitMm = finishedMm(job);
    const finestMm = pitchFor(this.cutter, this.steps);
    this.area = job.coverage.isEmpty && !squareOnly && !job.limits ? undefined : this.findWork(finestMm);
    const { min, max } = contact.bounds;
    const footprintMm2 = this.area?.areaMm2 ?? (max[0] - min[0] + tool.diameter) * (max[1] - min[1] + tool.diameter);
    this.checkLength(footprintMm2 / this.steps.up(1));
    this.pitchMm = Math.max(finestMm, Math.sqrt(footprintMm2 / MOST_NODES));

    const check = new GougeCheck(contact, this.cutter, { limitMm: pathShareMm(budget), resolutionMm: budget.checking });
    const fitting = { toleranceMm: budget.fitting, parameterError: job.parameterError };
    const { x, y, z } = job.machine.axes;
    const reachMm = Math.max(1.5 * LEAD_MM, 0.75 * this.steps.typicalMm, 0.75 * this.steps.up(1));
    this.tether = job.limits?.confines ? new Tether(reachMm) : undefined;
    this.linker = new Linker(
      new Tracer(this.seater, budget.sampling, 2 * this.pitchMm),
      {
        ...use,
        rapidMmPerS: [Math.min(x.maxVelocity, y.maxVelocity), z.maxVelocity],
        clearZ: job.clearZ,
        stock: job.remaining && new StockGuard(job.remaining, tool, this.cutter, job),
        stockIsAssumed: job.limits?.rest !== undefined,
        allows: (from, to) => this.allows(from, to),
      },
      (leg) => {
        for (const move of fitLeg(leg, check, fitting)) this.moves.push(move);
      },
    );
  }

  plan(): Finish {
    const { job, seater, steps, pitchMm, area } = this;
    const traits = STRATEGY_TRAITS[job.strategy];
    const within = (x: number, y: number): boolean => area?.has(x, y) ?? true;
    const cloth = drape(seater, pitchMm, within, (fraction) => job.onProgress('laying out passes', fraction / 2));
    measure(cloth, steps, pitchMm);
    const layouts = this.layoutsOn(cloth);
    // Walls go first, from the top down, so that no later pass finds stock beside the shank.
    for (const group of [layouts.filter(({ first }) => first), layouts.filter(({ first }) => !first)])
      this.cut(inOrder(group, this.at, job.direction), group, 'finishing');
    const creases = traits.pencil ? creasesOf(cloth, seater) : [];
    // The foot of a wall on the floor, or beside a holder's limit, is no crease of the part. It only completes a wall.
    const isDue = (seat: Seat, other: Seat): boolean =>
      (traits.covers || other.kind === 'surface') && this.isDue(seat, other.normal);
    let pencils = pencil(creases, {
      isDue,
      spacingMm: pitchMm / 2,
      joinMm: job.limits?.fence ? 2 * pitchMm : PENCIL_JOIN_MM,
    });
    job.onProgress('checking the finish', 0);
    const spacingMm = this.surveyPitchMm(pitchMm / 2);
    let misses = traits.covers ? this.survey(spacingMm) : [];
    let hidden = traits.touchUp ? this.missesAmong(cloth) : [];
    for (const share of TOUCH_UP_MERGES) {
      const byPencil = new Swept(this.cutter, this.fluteMm, pencils.map(polylineOf));
      const due = (traits.touchUp ? [...misses, ...hidden] : []).filter(
        ({ point }) => byPencil.leftMm(...point, this.limitMm, 2 * this.limitMm) > this.limitMm,
      );
      const loose = [
        { name: 'pencil', passes: pencils, spiralMm: 0 },
        {
          name: 'touch-up',
          passes: touchUp(
            due.map((miss) => this.lowered(miss)),
            steps,
            share,
          ),
          spiralMm: 0,
        },
      ];
      this.cut(
        tourOf(loose, this.at, job.direction, (pass) => this.depthOf(pass)),
        loose,
        'touching up',
      );
      const isLeft = ({ point }: Miss): boolean => !job.coverage.isWithin(...point, this.limitMm);
      [pencils, misses, hidden] = [[], misses.filter(isLeft), hidden.filter(isLeft)];
    }
    this.linker.leave();
    const shares = Array.from(this.lengthsMm, ([name, lengthMm]) => ({ name, lengthMm }));
    return { moves: this.moves, shares, misses, missMm2: spacingMm ** 2 };
  }

  private checkLength(lengthMm: number): void {
    const limitMm = MOST_SAMPLES * Math.sqrt(8 * this.cutter.radiusMm * pathShareMm(this.use.budget));
    if (lengthMm <= limitMm) return;
    throw new ArcmillError({
      code: 'PATH_TOO_LONG',
      message: `Finishing would take ${Math.round(lengthMm / 1000)} m of passes; with this cutter and tolerance the limit is ${Math.round(limitMm / 1000)} m.`,
      remedy: 'Use a larger or rounder cutter, or a larger --scallop or --tolerance, and check --units.',
    });
  }

  /** A link keeps to the limits. Nor does it cross open space of which nothing is known, where a vice may stand. */
  private allows(from: Vec3, to: Vec3): boolean {
    const { job, cutter, tether } = this;
    if (tether) return tether.holds(from, to);
    if (job.remaining || distance(from, to) < cutter.radiusMm) return true;
    const beside = flatCutter(4 * BESIDE_DIAMETERS * cutter.radiusMm);
    return job.part.drop(beside, (from[0] + to[0]) / 2, (from[1] + to[1]) / 2, -Infinity) > -Infinity;
  }

  private suits(normal: Vec3): boolean {
    const { steps } = this;
    return !steps.squareOnly || steps.isLevel(normal[2]) || steps.isUpright(normal[2]);
  }

  /** Where a seat touches the part. On a floor beside a face with the normal `beside`, that is the side nearest to it. */
  private contactOf({ at, normal }: Seat, beside?: Vec3): Vec3 {
    const towards = beside && this.steps.isLevel(normal[2]) ? unit([1e-6 * beside[0], 1e-6 * beside[1], 1]) : normal;
    return plusScaled(at, 1, contactOffset(this.cutter, towards));
  }

  private isDue(seat: Seat, beside?: Vec3): boolean {
    if (seat.kind !== 'surface' || !this.suits(seat.normal)) return false;
    const { coverage, limits } = this.job;
    const point = this.contactOf(seat, beside);
    return !coverage.isWithin(...point, this.limitMm) && (limits?.holds(point, seat.normal) ?? true);
  }

  /** A flat end that hangs more than half off a floor finishes nothing that it would not from further in. */
  private overhangs({ at, normal }: Seat): boolean {
    const { hub } = this;
    if (!hub || !this.steps.isLevel(normal[2])) return false;
    return this.job.part.clears(hub, at, [at[0], at[1], at[2] - this.limitMm]);
  }

  /** The mesh's own contacts that are not finished. They show edges and narrow faces that fall between surveyed points. */
  private missesAmong({ patch, kinds }: Drape): Miss[] {
    return kinds.flatMap((kind, vertex) => {
      const seat = { at: patch.at(vertex), normal: patch.normal(vertex), kind };
      if (!this.isDue(seat) || (this.hub && this.steps.isLevel(seat.normal[2]))) return [];
      return { point: this.contactOf(seat), normal: seat.normal, tip: seat.at };
    });
  }

  /** The cutter's side finishes a wall above the tip too, so misses on walls are served from a few common heights. */
  private lowered(miss: Miss): Miss {
    const { steps, seater, job } = this;
    if (!steps.isUpright(miss.normal[2])) return miss;
    const [x, y, z] = miss.tip;
    const topZ = job.part.bounds.max[2];
    const levelZ = topZ - steps.wallMm * Math.ceil((topZ - z) / steps.wallMm);
    return { ...miss, tip: [x, y, Math.min(z, Math.max(levelZ, seater.rest(x, y).at[2]))] };
  }

  /** How many wall passes down from the top a pass lies, if its shank is beside a wall. Those above it must come first. */
  private depthOf(pass: Pass): number {
    const { part } = this.job;
    if (this.fluteMm >= part.bounds.max[2] - part.bounds.min[2]) return 0;
    const shank = flatCutter(2 * (this.cutter.radiusMm + this.job.allowanceMm));
    let depth = 0;
    for (let i = 0; i < sizeOf(pass); i++) {
      const [x, y, z] = tipAt(pass, i);
      const here = Math.ceil((part.bounds.max[2] - z) / this.steps.wallMm - 1e-3);
      if (here > depth && !part.clears(shank, [x, y, z + this.fluteMm], [x, y, z + this.fluteMm])) depth = here;
    }
    return depth;
  }

  private surveyPitchMm(wantedMm: number): number {
    return Math.max(wantedMm, Math.sqrt(areaMm2(this.job.skin) / MOST_POINTS));
  }

  /** Points of the part that this tool could finish, and that are not finished. */
  private survey(spacingMm: number): Miss[] {
    const { skin, coverage, toleranceMm } = this.job;
    const { area } = this;
    const misses: Miss[] = [];
    let face = { normal: UP, suits: false, offset: UP };
    let isHidden = false;
    scatter(skin, spacingMm, (x, y, z, normal) => {
      if (normal !== face.normal)
        face = { normal, suits: this.suits(normal), offset: contactOffset(this.cutter, normal) };
      const [dx, dy] = face.offset;
      if (!face.suits || (area && !area.has(x - dx, y - dy) && !(normal[2] < 1e-6 && area.has(x + dx, y + dy)))) return;
      // Points come in rows, so the test that settled the last one is likely to settle this one.
      const wasHidden = isHidden;
      if (!wasHidden && coverage.isWithin(x, y, z, this.limitMm)) return;
      const miss = touching(this.seater, [x, y, z], normal, toleranceMm / 4);
      isHidden = !miss;
      if (miss && this.job.limits?.rest?.isLeft(miss.point, miss.normal) === false) return;
      if (miss && !(wasHidden && coverage.isWithin(x, y, z, this.limitMm))) misses.push(miss);
    });
    return misses;
  }

  private findWork(finestMm: number): WorkArea {
    this.job.onProgress('finding what is left', 0);
    const spacingMm = this.surveyPitchMm(1.5 * finestMm);
    const area = new WorkArea(Math.max(TILE_PITCHES * finestMm, 2 * spacingMm));
    for (const { tip } of this.survey(spacingMm)) area.add(tip[0], tip[1]);
    return area;
  }

  private layoutsOn({ patch, kinds }: Drape): Layout[] {
    const { job, use, cutter, steps, pitchMm } = this;
    const { strategy, direction, machine, coverage, limits } = job;
    const setting: Setting = {
      cutter,
      steps,
      pitchMm,
      direction,
      reachSteps: Math.sqrt((this.limitMm * (use.tool.diameter + this.limitMm)) / (steps.scallopMm * Math.max(cutter.radiusMm, use.tool.diameter - steps.scallopMm))) / 2,
 spareSteps: Math.sqrt(job.scallopMm / steps.scallopMm) - 1,
      pace: paceOf(machine, use.feed),
      fluteMm: this.fluteMm,
      faces: job.exactFaces && new FaceFinder(job.exactFaces, cutter, pitchMm),
      steadyContact: job.steadyContact,
    };
    const inside = regionAround(
      patch,
      (vertex) => {
        const seat = { at: patch.at(vertex), normal: patch.normal(vertex), kind: kinds[vertex]! };
        return this.isDue(seat) && !this.overhangs(seat);
      },
      {
        pitchMm,
        fillMm: 2 * steps.typicalMm,
        overlapMm: STRATEGY_TRAITS[strategy].touchUp && coverage.isEmpty && !limits ? 0 : steps.typicalMm / 2,
      },
    );
    if (limits?.fence) {
      const { fence } = limits;
      const isInside = (vertex: number): boolean => {
        const seat = { at: patch.at(vertex), normal: patch.normal(vertex), kind: kinds[vertex]! };
        return fence(this.contactOf(seat), seat.normal);
      };
      const fenced = regionAround(patch, isInside, { pitchMm, fillMm: 0, overlapMm: steps.typicalMm / 2 });
      for (const [vertex, mm] of fenced.entries()) inside[vertex] = Math.min(inside[vertex]!, mm);
    }
    const pieces = patch.piecesWhere(inside);
    return pieces.flatMap((piece, index) => {
      job.onProgress('laying out passes', (1 + index / pieces.length) / 2);
      return layOut(piece, setting, strategy);
    });
  }

  private get at(): Vec3 {
    return this.linker.at ?? this.job.part.bounds.max;
  }

  /** Cuts the runs of some families, and counts what that sweeps as finished. */
  private cut(runs: Iterable<Run>, families: Family[], stage: string): void {
    const { job, linker, moves, lengthsMm } = this;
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
    const lines = fed.map(({ curve }) => flatten(curve, this.use.budget.sampling / 2));
    if (lines.length > 0) job.coverage.add(new Swept(this.cutter, this.fluteMm, lines));
  }
}
