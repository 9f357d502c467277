import type { Workspace } from './workspace.js';

export interface Point {
  x: number;
  y: number;
}

/** A place on a path, with the direction in which the tool gets there. */
export interface Pose extends Point {
  rad: number;
  /** The part, or something else that the tool must not touch, turned it aside. */
  onWall?: boolean;
}

/** 1 keeps the stock on the right, which is climb milling; −1 keeps it on the left. */
export type Hand = 1 | -1;

export function apart(a: Point, b: Point): number {
  return Math.sqrt((a.x - b.x) ** 2 + (a.y - b.y) ** 2);
}

export function bearing(from: Point, to: Point): number {
  return Math.atan2(to.y - from.y, to.x - from.x);
}

export function ahead({ x, y }: Point, rad: number, byMm: number): Pose {
  return { x: x + byMm * Math.cos(rad), y: y + byMm * Math.sin(rad), rad, onWall: false };
}

export function between(a: Point, b: Point, share: number): Point {
  return { x: a.x + share * (b.x - a.x), y: a.y + share * (b.y - a.y) };
}

export function lengthOf(path: readonly Point[]): number {
  return path.reduce((sum, point, i) => (i > 0 ? sum + apart(path[i - 1]!, point) : 0), 0);
}

/** Heights that differ by less are the same, as far as the map of the stock can tell. */
export const LEVEL_MM = 2e-3;

/** What a tool meets with its tip at one height. */
export class Layer {
  /** Stock that the tool could rest on at this height is cleared already. */
  readonly clearedZ: number;

  constructor(
    readonly space: Workspace,
    readonly z: number,
  ) {
    this.clearedZ = z + space.sizes.ridgeMm + LEVEL_MM;
  }

  /** Whether the tool may be here. */
  allows({ x, y }: Point): boolean {
    return this.space.places.lowestZ(x, y, this.z) <= this.z;
  }

  allowsStep(from: Point, to: Point): boolean {
    return this.space.steps.clears([from.x, from.y, this.z], [to.x, to.y, this.z]);
  }

  allowsPath(path: readonly Point[]): boolean {
    return path.every((point, i) => i === 0 || this.allowsStep(path[i - 1]!, point));
  }

  /** Whether the tool has something to cut here. */
  hasWork({ x, y }: Point): boolean {
    return this.space.remaining.holdsUp(this.space.core, x, y, this.clearedZ);
  }

  /** The most that the tool would lower any stock by, if it were put here. */
  depthAt({ x, y }: Point): number {
    return this.space.remaining.restOn(this.space.core, x, y, this.z) - this.z;
  }

  /** The last allowed place on the way from an allowed one to one that is not. */
  wallBetween(inside: Point, outside: Point, halvings: number): Point {
    let [near, far] = [inside, outside];
    for (let i = 0; i < halvings; i++) {
      const middle = between(near, far, 0.5);
      if (this.allows(middle)) near = middle;
      else far = middle;
    }
    return near;
  }
}
