import { ArcmillError } from '../../config/errors.js';
import { flatten } from '../../geometry/nurbs/flatten.js';
import { type Placement, placePoint, placeVector, stretchOf } from '../../geometry/placement.js';
import { type Pose, poseBetween, UPRIGHT } from '../../geometry/tilt/pose.js';
import { subdivide } from '../../geometry/tilt/subdivide.js';
import {
  type Box,
  cross,
  distance,
  dot,
  minus,
  norm,
  plusScaled,
  pointAt,
  unit,
  type Vec3,
} from '../../geometry/vector.js';
import { emptyBox, growBox } from '../plan-file/plan.js';
import type { Arc, Event, OperationStart, Program, Swing } from './program.js';

export interface Visitor {
  /** How far chords may lie from an arc or a spline. It may change on the way. */
  readonly flatteningMm: number;
  /** The tool comes here, from a place that the program does not give. */
  arrive(pointMm: Vec3, feed: number | undefined, line: number): void;
  move(toMm: Vec3, feed: number | undefined, line: number): void;
  event(event: Exclude<Event, { kind: 'arc' | 'spline' | 'swing' }>, line: number): void;
}

/** What a program with `swings` needs. */
export interface TiltedVisitor extends Visitor {
  /** Chords keep to `flatteningMm` this far up the tool. */
  readonly reachMm: number;
  arriveAt(pose: Pose, feed: number | undefined, line: number): void;
  swing(poses: Pose[], swing: Swing, feed: number | undefined, line: number): void;
}

/** Arcs of many turns make many chords from few lines, so their sum is bounded too. */
const MAX_CHORDS = 50e6;
/** A pose takes the memory of this many chords. */
const CHORDS_PER_POSE = 20;
/** An axis this near to +Z differs from it by rounding alone. */
const UPRIGHT_RAD = 1e-9;

/** An upright axis comes out as `UPRIGHT` itself. */
export function placeAxis(placement: Placement, axis: Vec3): Vec3 {
  const placed = unit(placeVector(placement, axis));
  return distance(placed, UPRIGHT) < UPRIGHT_RAD ? UPRIGHT : placed;
}

/** The poses after the first. */
function posesOf({ way }: Swing, end: Pose, placement: Placement, { flatteningMm, reachMm }: TiltedVisitor): Pose[] {
  if (!way) return [end];
  const poseAt = (share: number): Pose => {
    const { tip, axis } = way.poseAt(share);
    return { tip: placePoint(placement, tip), axis: placeAxis(placement, axis) };
  };
  const marks = Array.from({ length: way.parts + 1 }, (_, k) => k / way.parts);
  const steps = subdivide(
    { marks, poseAt, nodeAt: poseAt, between: poseBetween },
    { toleranceMm: flatteningMm, reachMm },
  );
  return Array.from(steps, ({ share, node }) => (share === 1 ? end : node));
}

function refuseChords(line: number): never {
  throw new ArcmillError({
    code: 'PROGRAM_TOO_LONG',
    message: `Its arcs and turns take more than the limit of ${MAX_CHORDS / 1e6} million chords at this tolerance.`,
    remedy: 'Give a larger --tolerance, or split the program.',
    place: { line },
  });
}

function chordsOf({ centre, sweepRad }: Arc, from: Vec3, tolerance: number): number {
  const stepRad = Math.min(Math.PI / 8, Math.sqrt((8 * tolerance) / distance(from, centre)));
  return Math.max(1, Math.ceil(sweepRad / stepRad));
}

function traceArc(
  { to, centre, normal, sweepRad }: Arc,
  from: Vec3,
  chords: number,
  visit: (point: Vec3) => void,
): void {
  const spoke = minus(from, centre);
  const side = cross(normal, spoke);
  const rise = dot(minus(to, centre), normal);
  const growth = distance(plusScaled(centre, rise, normal), to) / norm(...spoke) - 1;
  for (let k = 1; k < chords; k++) {
    const share = k / chords;
    const scale = 1 + share * growth;
    const level = plusScaled(centre, share * rise, normal);
    const angleRad = share * sweepRad;
    visit(plusScaled(plusScaled(level, scale * Math.cos(angleRad), spoke), scale * Math.sin(angleRad), side));
  }
  visit(to);
}

/** Tells a program as straight moves in work coordinates. */
export function walkProgram(program: Program, visitor: Visitor | TiltedVisitor): void {
  const { placement, events } = program;
  const stretch = stretchOf(placement);
  let here: Vec3 | undefined;
  let chords = 0;
  for (let i = 0; i < program.count; i++) {
    const [event, feed, line] = [events.get(i), program.feedOf(i), program.lineOf(i)];
    if (event && event.kind !== 'arc' && event.kind !== 'spline' && event.kind !== 'swing') {
      if (event.kind === 'action' && event.action.kind === 'park') here = undefined;
      visitor.event(event, line);
      continue;
    }
    const to = program.endOf(i);
    const visit = (point: Vec3): void => visitor.move(placePoint(placement, point), feed, line);
    if (event?.kind === 'swing') {
      const tilted = visitor as TiltedVisitor;
      const end = { tip: placePoint(placement, to), axis: placeAxis(placement, event.swing.axis) };
      const poses = here && posesOf(event.swing, end, placement, tilted);
      chords += CHORDS_PER_POSE * (poses?.length ?? 0);
      if (!(chords <= MAX_CHORDS)) refuseChords(line);
      if (poses) tilted.swing(poses, event.swing, feed, line);
      else tilted.arriveAt(end, feed, line);
    } else if (!here) visitor.arrive(placePoint(placement, to), feed, line);
    else if (!event) visit(to);
    else if (event.kind === 'spline') {
      const xyz = flatten(event.curve, visitor.flatteningMm / stretch);
      for (let k = 1; k < xyz.length / 3 - 1; k++) visit(pointAt(xyz, k));
      visit(to);
    } else {
      const count = chordsOf(event.arc, here, visitor.flatteningMm / stretch);
      chords += count;
      if (!(chords <= MAX_CHORDS)) refuseChords(line);
      traceArc(event.arc, here, count, visit);
    }
    here = to;
  }
}

export interface ProgramFigures {
  boundsMm: Box;
  lengthMm: number;
  feeds: Set<number>;
  operations: OperationStart[];
}

/** Sizes are good to this much. */
const MEASURING_MM = 0.005;

export function measureProgram(program: Program): ProgramFigures {
  const figures: ProgramFigures = { boundsMm: emptyBox(), lengthMm: 0, feeds: new Set(), operations: [] };
  let hereMm: Vec3 = [0, 0, 0];
  const arrive = (pointMm: Vec3): void => {
    growBox(figures.boundsMm, pointMm);
    hereMm = pointMm;
  };
  walkProgram(program, {
    flatteningMm: MEASURING_MM,
    reachMm: 0,
    arrive,
    arriveAt: ({ tip }) => arrive(tip),
    swing(poses, { minutes }, feed, line) {
      for (const { tip } of poses) this.move(tip, minutes === undefined ? feed : undefined, line);
    },
    move(toMm, feed) {
      figures.lengthMm += distance(hereMm, toMm);
      if (feed) figures.feeds.add(feed);
      arrive(toMm);
    },
    event(event) {
      if (event.kind === 'operation') figures.operations.push(event.start);
    },
  });
  return figures;
}
