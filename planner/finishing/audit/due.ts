import type { Cutter } from '../../../geometry/cutter/cutter.js';
import { flatCutter } from '../../../geometry/cutter/shapes.js';
import { cross, distance, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';
import { finishedMm, type Work } from '../job.js';
import { type Drape, seatAt } from '../surface/drape.js';
import { nextCorner } from '../surface/patch.js';
import { contactOffset, type Seat, UP } from '../surface/seater.js';
import { WorkArea } from '../work-area.js';
import { areaMm2, type Miss, scatter, touching } from './survey.js';

/** Past this many points the survey grows coarser, which bounds memory. */
const MOST_POINTS = 2_000_000;
const TILE_PITCHES = 5;
/** A ridge may peak between two surveyed points, so the survey looks closer round any with this share of the limit. */
const SUSPECT_SHARE = 0.6;
/** On an edge the points are twice as far apart. */
const EDGE_SUSPECT_SHARE = 0.35;
const CLOSER = 6;
/** From a point with this share of the limit it climbs on, in rings of these sizes. */
const CLIMB_FROM = 0.7;
const CLIMB_SHARES = [1, 0.7, 0.4];
/** Even there it may be higher than is seen, by about this share of the tolerance. */
const UNSEEN_SHARE = 0.15;
/** On a face whose normal rises by this much, a point is on the part if there is material this share of a ring under it. */
const NEEDLE_RISE = 0.5;
const NEEDLE_SHARE = 0.25;
const EDGE_HALVINGS = 4;
/** A corner is tried this far inside its triangle, so that it is on that face alone. */
const INSET_MM = 0.02;
/** A triangle is broad if it is about this many steps across. */
const BROAD_STEPS = 4;

/** What one tool has still to finish: all that it suits and can touch, within the limits, that is not finished yet. */
export class Due {
  readonly limitMm: number;
  private readonly cutter: Cutter;
  /** The inner half of the cutter's flat end, if it has one. */
  private readonly hub: Cutter | undefined;

  constructor(private readonly work: Work) {
    this.limitMm = finishedMm(work.job);
    this.cutter = work.seater.cutter;
    const flatMm = this.cutter.planeContactMm(1e-9, 1);
    this.hub = flatMm > work.steps.typicalMm ? flatCutter(flatMm) : undefined;
  }

  /** Where a seat touches the part. On a floor beside a face with the normal `beside`, that is the side nearest to it. */
  contactOf({ at, normal }: Seat, beside?: Vec3): Vec3 {
    const isLevel = this.work.steps.isLevel(normal[2]);
    const towards = beside && isLevel ? unit([1e-6 * beside[0], 1e-6 * beside[1], 1]) : this.work.steps.facing(normal);
    return plusScaled(at, 1, contactOffset(this.cutter, towards));
  }

  isLeft(point: Vec3): boolean {
    return !this.work.job.coverage.isWithin(point[0], point[1], point[2], this.limitMm);
  }

  holds(seat: Seat, beside?: Vec3): boolean {
    if (seat.kind !== 'surface' || !this.suits(seat.normal)) return false;
    const point = this.contactOf(seat, beside);
    return this.isLeft(point) && (this.work.job.limits?.holds(point, seat.normal) ?? true);
  }

  /** A flat end that hangs more than half off a floor finishes nothing that it would not from further in. */
  overhangs({ at, normal }: Seat): boolean {
    const { hub, work } = this;
    if (!hub || !work.steps.isLevel(normal[2])) return false;
    return work.job.part.clears(hub, at, [at[0], at[1], at[2] - this.limitMm]);
  }

  /** The mesh's own contacts that are due. They show edges and narrow faces that fall between surveyed points. */
  among(cloth: Drape): Miss[] {
    return cloth.kinds.flatMap((_, vertex) => {
      const seat = seatAt(cloth, vertex);
      if ((this.hub && this.work.steps.isLevel(seat.normal[2])) || !this.holds(seat)) return [];
      return { point: this.contactOf(seat), normal: seat.normal, tip: seat.at };
    });
  }

  /** Passes that end aslant at the edge of a sheet leave notches, which are highest on the edge itself. */
  alongEdges(cloth: Drape, pitchMm: number): Miss[] {
    const { kinds, patch } = cloth;
    const onEdge = new Set<number>();
    for (const [corner, vertex] of patch.triangles.entries())
      if (kinds[vertex] === 'surface' && kinds[patch.triangles[nextCorner(corner)]!] === 'rim') onEdge.add(vertex);
    return [...onEdge].flatMap((vertex) => {
      const seat = seatAt(cloth, vertex);
      const point = this.contactOf(seat);
      if (!this.suits(seat.normal) || this.work.job.coverage.isWithin(...point, EDGE_SUSPECT_SHARE * this.limitMm))
        return [];
      return this.peaksRound({ point, normal: seat.normal, tip: seat.at }, pitchMm / 4);
    });
  }

  /** The points of broad faces are too narrow for the survey and for the mesh. So are the specks that limits make. */
  inCorners(): Miss[] {
    const { limits, skin } = this.work.job;
    const misses: Miss[] = [];
    const leastMm2 = limits?.confines ? 0 : (BROAD_STEPS * this.work.steps.typicalMm) ** 2;
    for (let triangle = 0; 9 * triangle < skin.length; triangle++) {
      const area = areaVectorOf(skin, triangle);
      if (norm(...area) <= leastMm2) continue;
      const normal = unit(plusScaled([0, 0, 0], area[2] < 0 ? -1 : 1, area));
      const corners = [0, 1, 2].map((k) => pointAt(skin, 3 * triangle + k));
      const middle = corners.reduce((sum, corner) => plusScaled(sum, 1 / 3, corner), [0, 0, 0]);
      for (const corner of this.suits(normal) ? corners : []) {
        const point = plusScaled(corner, Math.min(1, INSET_MM / distance(corner, middle)), minus(middle, corner));
        const miss = this.isLeft(point) && this.touching(point, normal);
        if (miss) misses.push(miss);
      }
    }
    return misses;
  }

  /** Where there is anything to do, for a mesh of the given pitch. */
  findArea(pitchMm: number): WorkArea {
    const { misses, spacingMm } = this.survey(1.5 * pitchMm, undefined, false);
    const area = new WorkArea(Math.max(TILE_PITCHES * pitchMm, 2 * spacingMm));
    for (const { tip } of misses) area.add(tip[0], tip[1]);
    return area;
  }

  /** Points of the part that are due, one to each `spacingMm` squared. Looking `closely` adds the `peaks` between them. */
  survey(
    wantedMm: number,
    area: WorkArea | undefined,
    closely: boolean,
  ): { misses: Miss[]; peaks: Miss[]; spacingMm: number } {
    const { job, steps } = this.work;
    const { skin, coverage } = job;
    const spacingMm = Math.max(wantedMm, Math.sqrt(areaMm2(skin) / MOST_POINTS));
    const suspectMm = closely ? SUSPECT_SHARE * this.limitMm : this.limitMm;
    const [misses, peaks]: [Miss[], Miss[]] = [[], []];
    let face = { normal: UP, suits: false, offset: UP };
    let isHidden = false;
    scatter(skin, spacingMm, (x, y, z, normal) => {
      if (normal !== face.normal)
        face = { normal, suits: this.suits(normal), offset: contactOffset(this.cutter, steps.facing(normal)) };
      const [dx, dy] = face.offset;
      if (!face.suits || (area && !area.has(x - dx, y - dy) && !(normal[2] < 1e-6 && area.has(x + dx, y + dy)))) return;
      // Points come in rows, so the test that settled the last one is likely to settle this one.
      const wasHidden = isHidden;
      if (!wasHidden && coverage.isWithin(x, y, z, suspectMm)) return;
      const miss = this.touching([x, y, z], normal);
      isHidden = !miss;
      if (!miss || (wasHidden && coverage.isWithin(x, y, z, suspectMm))) return;
      if (!closely || this.isLeft(miss.point)) misses.push(miss);
      else peaks.push(...this.peaksRound(miss, spacingMm / 2));
    });
    return { misses, peaks, spacingMm };
  }

  private peaksRound({ point, normal }: Miss, awayMm: number): Miss[] {
    const { job } = this.work;
    const first = unit(cross(normal, Math.abs(normal[2]) < 0.9 ? UP : [1, 0, 0]));
    const second = cross(normal, first);
    const highMm = this.limitMm - UNSEEN_SHARE * job.toleranceMm;
    const highs: Vec3[] = [];
    let [top, topMm] = [point, job.coverage.leftMm(...point, this.limitMm)];
    for (const [round, share] of CLIMB_SHARES.entries()) {
      const from = top;
      for (let k = 0; k < CLOSER; k++) {
        const [rad, mm] = [(2 * Math.PI * (k + round / 2)) / CLOSER, share * awayMm];
        const wanted = plusScaled(plusScaled(from, mm * Math.cos(rad), first), mm * Math.sin(rad), second);
        if (job.coverage.isWithin(...wanted, Math.min(topMm, highMm))) continue;
        const near = this.shortOfEdge(from, wanted, normal, NEEDLE_SHARE * awayMm);
        const leftMm = job.coverage.leftMm(...near, this.limitMm);
        if (leftMm > highMm) highs.push(near);
        if (leftMm > topMm) [top, topMm] = [near, leftMm];
      }
      // An even ridge leads no higher. Only where three passes meet does it rise to a point.
      if (highs.length > 0 || topMm < CLIMB_FROM * this.limitMm) break;
    }
    return highs.flatMap((near) => {
      const miss = (job.limits?.holds(near, normal) ?? true) && this.touching(near, normal);
      // Past an edge the face's plane goes on through the air, where the cutter would sink in.
      return miss && !this.work.seater.isFree(plusScaled(miss.tip, -job.toleranceMm, normal)) ? miss : [];
    });
  }

  /** The last point on the part between two in a face's plane. A wide cutter cannot tell, as it reaches an edge from beyond it. */
  private shortOfEdge(from: Vec3, to: Vec3, normal: Vec3, depthMm: number): Vec3 {
    const isOff = (point: Vec3): boolean => this.work.seater.isOpen([point[0], point[1], point[2] - depthMm]);
    if (normal[2] <= NEEDLE_RISE || !isOff(to)) return to;
    let [on, off] = [from, to];
    for (let halving = 0; halving < EDGE_HALVINGS; halving++) {
      const middle = plusScaled(on, 0.5, minus(off, on));
      if (isOff(middle)) off = middle;
      else on = middle;
    }
    return on;
  }

  private touching(point: Vec3, normal: Vec3): Miss | undefined {
    const { seater, job, steps } = this.work;
    const miss = touching(seater, point, steps.facing(normal), job.toleranceMm / 4);
    return miss && job.limits?.rest?.isLeft(miss.point, miss.normal) === false ? undefined : miss;
  }

  private suits(normal: Vec3): boolean {
    return this.work.steps.suits(normal[2]);
  }
}
