import { type Pose, UPRIGHT } from '../tilt/pose.js';
import { cross, dot, minus, norm, plusScaled, pointAt, unit, type Vec3 } from '../vector.js';
import { type Jet, steady, turned, turnedJet } from './jet.js';

/** A machine with two rotary joints, as `linkageOf` in config/machine.ts gives it. */
export interface Linkage {
  rotaries: { side: 'table' | 'head'; direction: Vec3; pivotMm: Vec3 }[];
  pivotLengthMm: number;
  /** Of all five joints. */
  travel: { min: number; max: number }[];
}

/** With both rotary joints at zero, machine = work + `workOffsetMm` + (0, 0, `toolLengthMm`). */
export interface Mount {
  workOffsetMm: Vec3;
  /** From the gauge line to the tip. */
  toolLengthMm: number;
}

/** The rotary joints in degrees, in the machine file's order. */
export type Angles = [number, number];
/** X, Y and Z in machine coordinates, then the angles. */
export type Joints = [number, number, number, number, number];
/** Most directions can be reached in two ways: tilted to one side, or to the other with the free joint turned round. */
export type Branch = 1 | -1;

export interface Solution {
  joints: Joints;
  inTravel: boolean;
  /** The tool lies along the free joint, which was left where it stood. */
  atPole: boolean;
}

/** Within this angle of the pole the free joint stands still. It leans a flute 50 mm long by 1 µm at most. */
export const POLE_RAD = 2e-5;
/** Rounding may put a joint this far past its travel, in mm or degrees. */
export const TRAVEL_SLACK = 1e-6;
export const RAD_PER_DEG = Math.PI / 180;

/** The angle equal to `deg`, less whole turns, that is nearest to `nearDeg`. */
export const unwrapDeg = (deg: number, nearDeg: number): number => deg + 360 * Math.round((nearDeg - deg) / 360);

/** Whether both joints are at zero, whole turns apart, so that X, Y and Z mean what they do on three axes. */
export const isSquare = (anglesDeg: readonly number[]): boolean =>
  anglesDeg.every((deg) => Math.abs(unwrapDeg(deg, 0)) <= TRAVEL_SLACK);

interface Hinge {
  index: 0 | 1;
  direction: Vec3;
  /** On the table, in machine coordinates. On the head, from the gauge point. */
  pivotMm: Vec3;
}

const scaled = ([a, b, c]: Jet<number>, factor: number): Jet<number> => [a * factor, b * factor, c * factor];

/**
 * Between a pose on the part and the five joints. Seen from the part, any such machine is one chain: the table's
 * joints, the three slides, the head's joints, the tool. Of its two rotary joints the one nearer the tool tilts it.
 * The one nearer the part swings that tilt about, and is free at the pole, where the tool lies along it.
 */
export class Kinematics {
  /** Which of the two angles is the free joint's. */
  readonly free: 0 | 1;
  private readonly outer: Hinge;
  private readonly inner: Hinge;
  /** Each from the part's end of the chain. */
  private readonly table: Hinge[];
  private readonly head: Hinge[];
  /** With the free joint's direction, a right-handed frame whose `side` points towards the other joint's. */
  private readonly side: Vec3;
  private readonly front: Vec3;
  private readonly tipMm: Vec3;

  constructor(
    readonly linkage: Linkage,
    readonly mount: Mount,
  ) {
    const on = (wanted: string, liftMm: number): Hinge[] =>
      linkage.rotaries.flatMap(({ side, direction, pivotMm }, index) =>
        side === wanted ? [{ index: index as 0 | 1, direction, pivotMm: plusScaled(pivotMm, liftMm, UPRIGHT) }] : [],
      );
    this.table = on('table', 0).reverse();
    this.head = on('head', linkage.pivotLengthMm);
    [this.outer, this.inner] = [...this.table, ...this.head] as [Hinge, Hinge];
    this.free = this.outer.index;
    this.front = unit(cross(this.outer.direction, this.inner.direction));
    this.side = cross(this.front, this.outer.direction);
    this.tipMm = [0, 0, -mount.toolLengthMm];
  }

  /** What to add to a plan's coordinates for machine coordinates, with both rotary joints at zero. */
  get offsetMm(): Vec3 {
    return minus(this.mount.workOffsetMm, this.tipMm);
  }

  /** The free joint's direction on the part. */
  get pole(): Vec3 {
    return this.outer.direction;
  }

  forward(joints: ArrayLike<number>): Pose {
    const angles: Angles = [joints[3]!, joints[4]!];
    let point = plusScaled([joints[0]!, joints[1]!, joints[2]!], 1, this.reachMm(angles));
    for (let i = this.table.length - 1; i >= 0; i--) {
      const { index, direction, pivotMm } = this.table[i]!;
      point = turned(point, direction, angles[index] * RAD_PER_DEG, pivotMm);
    }
    return { tip: minus(point, this.mount.workOffsetMm), axis: this.axisAt(angles) };
  }

  /** Every way to take a pose: those in travel first, then by how little they turn from `previous`. */
  inverse({ tip, axis }: Pose, previous: ArrayLike<number> = [0, 0, 0, 0, 0]): Solution[] {
    const near: Angles = [previous[3]!, previous[4]!];
    const atPole = this.offPole(axis) < POLE_RAD && this.reaches(axis, POLE_RAD);
    const ways = atPole ? [this.anglesAtPole(axis, near)] : ([1, -1] as const).map((b) => this.anglesOf(axis, b, near));
    const turn = ({ joints }: Solution): number => Math.abs(joints[3] - near[0]) + Math.abs(joints[4] - near[1]);
    return ways
      .filter((angles) => angles !== undefined)
      .map((angles): Solution => {
        const joints = this.jointsAt(tip, [this.woundIn(angles[0], 3), this.woundIn(angles[1], 4)]);
        return { joints, inTravel: this.jointPastTravel(joints) < 0, atPole };
      })
      .sort((a, b) => Number(b.inTravel) - Number(a.inTravel) || turn(a) - turn(b));
  }

  /** The first joint that is out of its travel, or -1. */
  jointPastTravel(joints: Joints): number {
    return this.linkage.travel.findIndex(
      ({ min, max }, c) => !(joints[c]! >= min - TRAVEL_SLACK && joints[c]! <= max + TRAVEL_SLACK),
    );
  }

  /** The joints that put the tip on a point of the part, with the rotary joints given. */
  jointsAt(tip: Vec3, angles: Angles): Joints {
    let point = plusScaled(tip, 1, this.mount.workOffsetMm);
    for (const { index, direction, pivotMm } of this.table)
      point = turned(point, direction, -angles[index] * RAD_PER_DEG, pivotMm);
    const reach = this.reachMm(angles);
    return [point[0] - reach[0], point[1] - reach[1], point[2] - reach[2], angles[0], angles[1]];
  }

  /** How fast the tip moves on the part when the joints, standing at `joints`, change at `rates`. */
  tipSpeed(joints: ArrayLike<number>, rates: ArrayLike<number>): number {
    const angleOf = (index: number): Jet<number> => scaled([joints[3 + index]!, rates[3 + index]!, 0], RAD_PER_DEG);
    const reach = this.reachJet([angleOf(0), angleOf(1)]);
    let point: Jet<Vec3> = [
      plusScaled(pointAt(joints, 0), 1, reach[0]),
      plusScaled(pointAt(rates, 0), 1, reach[1]),
      reach[2],
    ];
    for (let i = this.table.length - 1; i >= 0; i--) {
      const { index, direction, pivotMm } = this.table[i]!;
      point = turnedJet(point, direction, angleOf(index), pivotMm);
    }
    return norm(...point[1]);
  }

  axisAt(angles: Angles): Vec3 {
    const { inner, outer } = this;
    const tilted = turned(UPRIGHT, inner.direction, angles[inner.index] * RAD_PER_DEG);
    return turned(tilted, outer.direction, angles[outer.index] * RAD_PER_DEG);
  }

  /** The sine of the angle between a unit axis and the free joint. */
  offPole(axis: Vec3): number {
    return Math.sqrt(dot(axis, this.side) ** 2 + dot(axis, this.front) ** 2);
  }

  /** Joints that are not square to each other and to the tool leave out some directions, whatever their travel. */
  reaches(axis: Vec3, slackRad = 0): boolean {
    return Math.abs(this.sideways(axis)) <= this.offPole(axis) + slackRad;
  }

  /** The angles of one branch, each unwrapped to lie nearest to `near`. Undefined for a direction out of reach. */
  anglesOf(axis: Vec3, branch: Branch, near: Angles): Angles | undefined {
    // Between the two turns the tool has the axis's height along the free joint, and its own along the other.
    const { side, front } = this;
    const p = dot(axis, side);
    const q = dot(axis, front);
    const c = this.sideways(axis);
    const squared = p * p + q * q - c * c;
    if (!(squared >= 0)) return undefined;
    const d = branch * Math.sqrt(squared);
    const between = plusScaled(plusScaled(axis, c - p, side), d - q, front);
    return this.anglesFrom(Math.atan2(c * q - d * p, c * p + d * q) / RAD_PER_DEG, between, near);
  }

  /** Near the pole: the free joint as in `near`, and the other as close to the axis as it then gets. */
  anglesAtPole(axis: Vec3, near: Angles): Angles {
    const heldDeg = near[this.free];
    return this.anglesFrom(heldDeg, turned(axis, this.outer.direction, -heldDeg * RAD_PER_DEG), near);
  }

  /** How the angles change as they follow a moving unit axis. With `held`, the free joint stands still. */
  angleJets(axis: Jet<Vec3>, angles: Angles, held: boolean): Jet<number>[] {
    const { inner, outer } = this;
    const outerRad = angles[outer.index] * RAD_PER_DEG;
    const innerRad = angles[inner.index] * RAD_PER_DEG;
    const hinge = turned(inner.direction, outer.direction, outerRad);
    // Each joint moves the axis square to its own direction, so along that direction only the other one shows.
    const byInner = cross(hinge, axis[0]);
    const gauge = held ? byInner : outer.direction;
    const innerRate = (change: Vec3): number => dot(change, gauge) / dot(byInner, gauge);
    const outerRate = (change: Vec3): number =>
      held ? 0 : dot(change, hinge) / dot(cross(outer.direction, axis[0]), hinge);
    const innerJet: Jet<number> = [innerRad, innerRate(axis[1]), 0];
    const outerJet: Jet<number> = [outerRad, outerRate(axis[1]), 0];
    const coasting = turnedJet(turnedJet(steady(UPRIGHT), inner.direction, innerJet), outer.direction, outerJet);
    const rest = minus(axis[2], coasting[2]);
    innerJet[2] = innerRate(rest);
    outerJet[2] = outerRate(rest);
    const jets = inner.index === 0 ? [innerJet, outerJet] : [outerJet, innerJet];
    return jets.map((jet, i) => [angles[i]!, jet[1] / RAD_PER_DEG, jet[2] / RAD_PER_DEG]);
  }

  /** `jointsAt` with derivatives: one jet for each of the five joints. */
  jointJets(tip: Jet<Vec3>, angles: Jet<number>[]): Jet<number>[] {
    let point: Jet<Vec3> = [plusScaled(tip[0], 1, this.mount.workOffsetMm), tip[1], tip[2]];
    for (const { index, direction, pivotMm } of this.table)
      point = turnedJet(point, direction, scaled(angles[index]!, -RAD_PER_DEG), pivotMm);
    const reach = this.reachJet(angles.map((jet) => scaled(jet, RAD_PER_DEG)));
    const slide = (c: 0 | 1 | 2): Jet<number> => [
      point[0][c] - reach[0][c],
      point[1][c] - reach[1][c],
      point[2][c] - reach[2][c],
    ];
    return [slide(0), slide(1), slide(2), angles[0]!, angles[1]!];
  }

  /** From the gauge point, as it would be with the head at zero, to the tip. */
  private reachMm(angles: Angles): Vec3 {
    let reach = this.tipMm;
    for (let i = this.head.length - 1; i >= 0; i--) {
      const { index, direction, pivotMm } = this.head[i]!;
      reach = turned(reach, direction, angles[index] * RAD_PER_DEG, pivotMm);
    }
    return reach;
  }

  private reachJet(anglesRad: Jet<number>[]): Jet<Vec3> {
    let reach = steady(this.tipMm);
    for (let i = this.head.length - 1; i >= 0; i--) {
      const { index, direction, pivotMm } = this.head[i]!;
      reach = turnedJet(reach, direction, anglesRad[index]!, pivotMm);
    }
    return reach;
  }

  /** How far towards `side` the tool points after the tilting joint alone has turned. */
  private sideways(axis: Vec3): number {
    const { inner, outer, side } = this;
    const height = dot(axis, outer.direction) * dot(inner.direction, outer.direction);
    return (inner.direction[2] - height) / dot(inner.direction, side);
  }

  private anglesFrom(outerDeg: number, between: Vec3, near: Angles): Angles {
    const { direction, index } = this.inner;
    const sine = dot(direction, cross(UPRIGHT, between));
    const innerDeg = Math.atan2(sine, between[2] - direction[2] * dot(direction, between)) / RAD_PER_DEG;
    const [first, second] = index === 0 ? [innerDeg, outerDeg] : [outerDeg, innerDeg];
    return [unwrapDeg(first, near[0]), unwrapDeg(second, near[1])];
  }

  /** A turn less or more, if that brings an angle into its joint's travel. */
  private woundIn(deg: number, joint: number): number {
    const { min, max } = this.linkage.travel[joint]!;
    return [deg, deg - 360, deg + 360].find((way) => way >= min - TRAVEL_SLACK && way <= max + TRAVEL_SLACK) ?? deg;
  }
}
