import { distance, dot, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { largest } from '../../cutters/map/placer.js';
import type { Due } from '../audit/due.js';
import { Swept } from '../audit/swept.js';
import type { Work } from '../job.js';
import { type Family, outwardAt, type Pass, polylineOf, sizeOf, tipAt } from '../route/pass.js';
import type { Place } from '../route/tracer.js';
import { type Drape, seatAt } from '../surface/drape.js';
import type { StraightFlank } from '../surface/flank.js';
import { levelSets } from '../surface/level-sets.js';
import type { Patch } from '../surface/patch.js';
import { regionAround } from '../surface/region.js';
import type { Seat } from '../surface/seater.js';
import { type Crease, pencil } from './pencil.js';

/** The passes of a straight side along the walls that it matches. */
export interface Sides {
  /** Level ones, from the top down, where the pass at the foot does not reach or there is none. */
  upper: Family[];
  /** Along their feet. */
  feet: Family;
}

/** A stretch of the mesh that lies on walls, and the heights of the tip that would finish it, from the top down. */
interface Wall {
  piece: Patch;
  levelsZ: number[];
  stepMm: number;
}

type Stop = Place & { wanted: boolean };
type IsLeft = (point: Vec3) => boolean;

const NAME = 'side';
/** A lower wall may be no more than an edge. */
const LOWEST_MM = 0.1;
/** A finished stretch shorter than this is cut through. */
const JOIN_MM = 3;
const MOST_HALVINGS = 5;
/** The mesh has a vertex at least every so many pitches up a wall. */
const ROW_PITCHES = 4;
/** A level pass keeps this many times the seater's precision off a floor, so that it finds the wall and not the floor. */
const OFF_FLOOR = 6;

const awayOf = ([x, y]: Vec3): Vec3 => unit([x, y, 0]);

/** The stretches of a contour's places that are wanted, as passes. */
function stretchesOf(places: Stop[], closed: boolean, level: number): Pass[] {
  const passOf = (some: Place[], isLoop: boolean): Pass => ({
    points: some.flatMap(({ at, normal }) => [...at, ...normal]),
    closed: isLoop,
    level,
    seated: true,
  });
  const runs: [from: number, to: number][] = [];
  for (const [i, { at, wanted }] of places.entries()) {
    const last = runs.at(-1);
    if (wanted && last && (last[1] === i - 1 || distance(places[last[1]]!.at, at) < JOIN_MM)) last[1] = i;
    else if (wanted) runs.push([i, i]);
  }
  const [head, tail] = [runs[0], runs.at(-1)];
  if (closed && head && tail && distance(places[head[0]]!.at, places[tail[1]]!.at) < JOIN_MM) {
    if (head === tail && places.length > 2) return [passOf(places, true)];
    if (head !== tail) tail[1] = runs.shift()![1] + places.length;
  }
  const twice = places.concat(places);
  return runs.map(([from, to]) =>
    passOf(twice.slice(Math.max(0, from - 1), Math.min(to + 2, to < places.length ? places.length : Infinity)), false),
  );
}

/** Finds the walls along which a straight side lies, and the fewest passes that finish them (Li 2007). */
class Walls {
  /** How far the side goes out for each mm that it rises. */
  private readonly lean: number;

  constructor(
    private readonly work: Work,
    private readonly due: Due,
    private readonly side: StraightFlank,
    private readonly pitchMm: number,
  ) {
    this.lean = 1 / Math.tan(side.slopeRad);
  }

  /** The point of the side that faces the wall, so high over its lower end. */
  private pointOf(place: Place, upMm: number): Vec3 {
    const [x, y, z] = this.moved(place, upMm);
    return plusScaled([x, y, z + this.side.lowMm], -this.side.outMm, awayOf(place.normal));
  }

  /** A taper that rests on an edge has the normal of its own side too, but there is no wall along it. */
  private hasWall(place: Place, upMm: number): boolean {
    return !this.work.seater.isOpen(plusScaled(this.pointOf(place, upMm), -this.due.limitMm, place.normal));
  }

  private isOnWall(seat: Seat): boolean {
    return seat.kind === 'surface' && this.side.suits(seat.normal[2]) && this.hasWall(seat, 0);
  }

  /** Whether some of the wall within `heightMm` of a seat is to be finished. */
  private isDue(seat: Seat, heightMm: number, isLeft: IsLeft): boolean {
    if (!this.isOnWall(seat)) return false;
    const { limits } = this.work.job;
    const isWanted = (upMm: number): boolean => {
      const point = this.pointOf(seat, upMm);
      return isLeft(point) && (limits?.holds(point, seat.normal) ?? true);
    };
    if (this.hasWall(seat, LOWEST_MM) && isWanted(LOWEST_MM / 2)) return true;
    const topMm = largest(heightMm, (mm) => this.hasWall(seat, mm));
    return topMm > LOWEST_MM && isWanted(topMm - LOWEST_MM / 2);
  }

  private inCreases(creases: Crease[]): Pass[] {
    const { due, side, pitchMm } = this;
    const passes = pencil(creases, {
      isDue: (seat) => this.isDue(seat, side.heightMm, (point) => due.isLeft(point)),
      spacingMm: pitchMm / 2,
      joinMm: this.work.job.limits?.fence ? 2 * pitchMm : JOIN_MM,
    });
    return passes.map((pass) => {
      const nooks = Array.from({ length: sizeOf(pass) }, (_, i) => ({
        at: tipAt(pass, i),
        normal: outwardAt(pass, i),
      }));
      const places = nooks.flatMap((nook, i) => (i > 0 ? [...this.between(nooks[i - 1]!, nook), nook] : nook));
      return { ...pass, points: places.flatMap(({ at, normal }) => [...at, ...normal]) };
    });
  }

  /** A chord across a hollow wall still lies on the floor, so tracing would keep it. These places follow the wall. */
  private between(from: Place, to: Place, depth = 0): Place[] {
    const { seater, use } = this.work;
    const chord = minus(to.at, from.at);
    const hollowMm = (dot(chord, awayOf(from.normal)) - dot(chord, awayOf(to.normal))) / 4;
    if (!(hollowMm > use.budget.sampling) || depth === MOST_HALVINGS) return [];
    const normal = unit(plusScaled(from.normal, 1, to.normal));
    const [x, y] = plusScaled(from.at, 0.5, chord);
    const z = Math.max(from.at[2], to.at[2]) + 2 * OFF_FLOOR * seater.precisionMm;
    const seat = seater.seat([x, y, z], awayOf(normal), norm(...chord));
    if (!seat || distance(seat.at, [x, y, z]) < use.budget.sampling) return [];
    const middle = { at: seater.rest(seat.at[0], seat.at[1]).at, normal };
    if (Math.abs(middle.at[2] - z) > norm(...chord)) return [];
    return [...this.between(from, middle, depth + 1), middle, ...this.between(middle, to, depth + 1)];
  }

  /** What is left when these passes have been cut too. */
  private leftBy(passes: Pass[]): IsLeft {
    const { work, due, side } = this;
    const swept = new Swept(work.seater.cutter, side.lowMm + side.heightMm, passes.map(polylineOf));
    return (point) => swept.leftMm(...point, due.limitMm, 2 * due.limitMm) > due.limitMm && due.isLeft(point);
  }

  passes(cloth: Drape, creases: Crease[]): Sides {
    const { pitchMm } = this;
    const feet = this.inCreases(creases);
    const isOnWall = (vertex: number): boolean => this.isOnWall(seatAt(cloth, vertex));
    const inside = regionAround(cloth.patch, isOnWall, { pitchMm, fillMm: pitchMm, overlapMm: ROW_PITCHES * pitchMm });
    const walls = cloth.patch.piecesWhere(inside).flatMap((piece) => this.wallOf(piece) ?? []);
    const pastFeet = this.leftBy(feet);
    const upper = walls.map((wall) => ({
      name: NAME,
      passes: this.levelsOn(wall, pastFeet),
      spiralMm: this.lean * wall.stepMm + pitchMm,
    }));
    // What is left of an upright wall is touched up by the side in any case. A taper's would be by its corner.
    if (this.side.slopeRad < Math.PI / 2) {
      const isLeft = this.leftBy(feet.concat(upper.flatMap(({ passes }) => passes)));
      for (const wall of walls) feet.push(...this.overFillets(wall, isLeft));
    }
    return { upper, feet: { name: NAME, passes: feet, spiralMm: 0 } };
  }

  private moved({ at, normal }: Place, upMm: number): Vec3 {
    return plusScaled([at[0], at[1], at[2] + upMm], -this.lean * upMm, awayOf(normal));
  }

  /** How far the side can slide down its wall from a seat. */
  private dropFrom(seat: Seat, mostMm: number): number {
    const { seater } = this.work;
    const clear = { ...seat, at: plusScaled(seat.at, 2 * seater.precisionMm, seat.normal) };
    return largest(mostMm, (mm) => seater.isFree(this.moved(clear, -mm)) && this.hasWall(seat, -mm));
  }

  private wallOf(piece: Patch): Wall | undefined {
    let [foot, top]: (Seat | undefined)[] = [];
    for (let vertex = 0; vertex < piece.count; vertex++) {
      const seat: Seat = { at: piece.at(vertex), normal: piece.normal(vertex), kind: 'surface' };
      const [isLower, isHigher] = [seat.at[2] < (foot?.at[2] ?? Infinity), seat.at[2] > (top?.at[2] ?? -Infinity)];
      if (!(isLower || isHigher) || !this.isOnWall(seat)) continue;
      if (isLower) foot = seat;
      if (isHigher) top = seat;
    }
    if (!foot || !top) return undefined;
    const [highest, rowMm] = [top, 2 * ROW_PITCHES * this.pitchMm];
    const footZ = foot.at[2] - this.dropFrom(foot, rowMm);
    const topZ = top.at[2] + largest(rowMm, (mm) => this.hasWall(highest, mm));
    if (topZ - footZ < LOWEST_MM) return undefined;
    const count = Math.ceil((topZ - footZ - LOWEST_MM / 2) / this.side.heightMm);
    const stepMm = (topZ - footZ) / count;
    const lowestZ = footZ + 2 * OFF_FLOOR * this.work.seater.precisionMm;
    const levelsZ = Array.from({ length: count }, (_, i) => Math.max(lowestZ, topZ - (i + 1) * stepMm));
    return { piece, levelsZ, stepMm };
  }

  /** Passes through what becomes of the seats at some falling heights. */
  private along(piece: Patch, levelsZ: number[], placeOf: (seat: Seat) => Stop): Pass[] {
    const { pitchMm, work } = this;
    const depths = piece.field((vertex) => -piece.at(vertex)[2]);
    const levels = levelsZ.map((z) => -z);
    return levelSets(piece, depths, levels).flatMap((contour) => {
      const stops: Stop[] = [];
      for (let i = 0, last: Vec3 | undefined; i < sizeOf(contour); i++) {
        const [at, outward] = [tipAt(contour, i), outwardAt(contour, i)];
        if ((last && distance(last, at) < pitchMm / 2) || (outward[0] === 0 && outward[1] === 0)) continue;
        last = at;
        const seat = work.seater.seat(at, awayOf(outward), 2 * pitchMm);
        if (seat) stops.push(placeOf(seat));
      }
      return stretchesOf(stops, contour.closed, contour.level);
    });
  }

  private levelsOn({ piece, levelsZ, stepMm }: Wall, isLeft: IsLeft): Pass[] {
    return this.along(piece, levelsZ, (seat) => {
      // At the very foot the cutter may rest on the fillet, so the wall is looked for a little higher.
      const onWall = this.side.suits(seat.normal[2])
        ? seat
        : this.work.seater.seat(this.moved(seat, LOWEST_MM), awayOf(seat.normal), LOWEST_MM);
      return { ...seat, wanted: onWall !== undefined && this.isDue(onWall, stepMm, isLeft) };
    });
  }

  /** Passes along a foot that is neither level nor a crease. They are found by sliding down from each level. */
  private overFillets({ piece, levelsZ, stepMm }: Wall, isLeft: IsLeft): Pass[] {
    const underTopMm = Math.min(this.pitchMm, stepMm / 2);
    const fromZ = levelsZ.map((z) => z + stepMm - underTopMm);
    const passes = this.along(piece, fromZ, (seat) => {
      if (!this.isOnWall(seat)) return { ...seat, wanted: false };
      const foot = { ...seat, at: this.moved(seat, -this.dropFrom(seat, stepMm)) };
      return { ...foot, wanted: isLeft(this.pointOf(foot, 2 * LOWEST_MM)) && this.isDue(foot, stepMm, isLeft) };
    });
    return passes.map((pass) => ({ ...pass, seated: false, level: 0 }));
  }
}

/** `pitchMm` is that of the mesh on which the creases were found. */
export function sidePasses(
  { cloth, creases, pitchMm }: { cloth: Drape; creases: Crease[]; pitchMm: number },
  work: Work,
  due: Due,
  side: StraightFlank,
): Sides {
  return new Walls(work, due, side, pitchMm).passes(cloth, creases);
}
