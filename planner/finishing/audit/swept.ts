import type { Cutter, ProfileArc } from '../../../geometry/cutter/cutter.js';
import { NumberList } from '../../../geometry/number-list.js';

/** Moves in a leaf of the tree. */
const LEAF = 6;
const GOLDEN = (Math.sqrt(5) - 1) / 2;
/** The least gap along a move is placed to within this much of its length. */
const PLACED_MM = 0.01;

/** The signed distance to a cutter from a point that lies `outMm` from its axis and `upMm` above its tip. */
type Gap = (outMm: number, upMm: number) => number;

/** A convex outline is as far from a point as the furthest of its tangents, and each arc has one that is furthest. */
function gapToArcs(arcs: readonly ProfileArc[]): Gap {
  const fans = arcs.map(({ centreRadiusMm, centreHeightMm, radiusMm, fromRad, toRad }) => ({
    centreRadiusMm,
    centreHeightMm,
    radiusMm,
    fromSine: Math.sin(fromRad),
    fromCosine: Math.cos(fromRad),
    toSine: Math.sin(toRad),
    toCosine: Math.cos(toRad),
  }));
  return (outMm, upMm) => {
    let gapMm = -Infinity;
    for (const { centreRadiusMm, centreHeightMm, radiusMm, fromSine, fromCosine, toSine, toCosine } of fans) {
      const out = outMm - centreRadiusMm;
      const below = centreHeightMm - upMm;
      const faces = out * fromCosine > below * fromSine && out * toCosine < below * toSine;
      const reachMm = faces
        ? Math.sqrt(out * out + below * below)
        : Math.max(out * fromSine + below * fromCosine, out * toSine + below * toCosine);
      gapMm = Math.max(gapMm, reachMm - radiusMm);
    }
    return gapMm;
  };
}

function gapFunction(cutter: Cutter): Gap {
  const { flatMm, cornerMm } = cutter;
  if (!cutter.toroidal) return gapToArcs(cutter.wholeArcs());
  return (outMm, upMm) => {
    const out = outMm - flatMm;
    const below = cornerMm - upMm;
    return (out > 0 && below > 0 ? Math.sqrt(out * out + below * below) : Math.max(out, below)) - cornerMm;
  };
}

/** The space that one cutter has swept along some polylines. It tells how much is left on a point of the part. */
export class Swept {
  private readonly gapAt: Gap;
  /** The same with a cylinder in place of any crown. It never grows with height, so it bounds a search. */
  private readonly leastGapAt: Gap;
  private readonly xyz: Float64Array;
  /** For each node: the least and most x, the least and most y, and the least z. */
  private readonly boxes: Float64Array;
  /** For each leaf in the order of the tree, its first and last point. */
  private readonly leaves: [first: number, last: number][] = [];
  private readonly stack = new Int32Array(3 * 64);
  private readonly point = new Float64Array(3);
  /** Queries come in rows, so the leaf that answered the last one is tried first. */
  private hint = 0;

  constructor(
    private readonly cutter: Cutter,
    /** What lies further above the tip than this is beside the shank, and is not cut. */
    private readonly fluteMm: number,
    polylines: Iterable<Float64Array>,
  ) {
    this.leastGapAt = gapFunction(cutter);
    this.gapAt = cutter.crown.length > 0 ? gapToArcs([...cutter.wholeArcs(), ...cutter.crown]) : this.leastGapAt;
    const list = new NumberList();
    for (const line of polylines) {
      let first = list.length / 3;
      let leafMm = 0;
      list.push3(line[0]!, line[1]!, line[2]!);
      for (let at = 3; at < line.length; at += 3) {
        const [x, y, z] = [line[at]! - line[at - 3]!, line[at + 1]! - line[at - 2]!, line[at + 2]! - line[at - 1]!];
        const lengthMm = Math.sqrt(x * x + y * y + z * z);
        // Long moves are split, or their boxes would overlap all their neighbours'.
        for (let pieces = Math.ceil(lengthMm / cutter.radiusMm), left = pieces - 1; left >= 0; left--) {
          const back = left / pieces;
          list.push3(line[at]! - back * x, line[at + 1]! - back * y, line[at + 2]! - back * z);
          const last = list.length / 3 - 1;
          leafMm += lengthMm / pieces;
          if (last - first < LEAF && leafMm < cutter.radiusMm / 2) continue;
          this.leaves.push([first, last]);
          [first, leafMm] = [last, 0];
        }
      }
      if (first < list.length / 3 - 1) this.leaves.push([first, list.length / 3 - 1]);
    }
    this.xyz = list.view();
    this.boxes = new Float64Array(5 * 2 * this.leaves.length);
    if (this.leaves.length > 0) this.build(0, 0, this.leaves.length);
  }

  /** A node's first child follows it, and its second comes after the first one's whole tree. */
  private build(node: number, from: number, to: number): void {
    const { xyz, boxes, leaves } = this;
    const at = 5 * node;
    if (to - from === 1) {
      boxes.set([Infinity, -Infinity, Infinity, -Infinity, Infinity], at);
      for (let i = leaves[from]![0]; i <= leaves[from]![1]; i++)
        for (let k = 0; k < 5; k++)
          boxes[at + k] = (k % 2 ? Math.max : Math.min)(boxes[at + k]!, xyz[3 * i + (k >> 1)]!);
      return;
    }
    const middle = (from + to) >> 1;
    this.select(from, to - 1, middle, this.longestAxis(from, to));
    const [first, second] = [node + 1, node + 2 * (middle - from)];
    this.build(first, from, middle);
    this.build(second, middle, to);
    for (let k = 0; k < 5; k++)
      boxes[at + k] = (k % 2 ? Math.max : Math.min)(boxes[5 * first + k]!, boxes[5 * second + k]!);
  }

  private longestAxis(from: number, to: number): number {
    let [longest, longestMm] = [0, 0];
    for (let axis = 0; axis < 3; axis++) {
      let [least, most] = [Infinity, -Infinity];
      for (let i = from; i < to; i += 1 + ((to - from) >> 5)) {
        least = Math.min(least, this.xyz[3 * this.leaves[i]![0] + axis]!);
        most = Math.max(most, this.xyz[3 * this.leaves[i]![0] + axis]!);
      }
      if (most - least > longestMm) [longest, longestMm] = [axis, most - least];
    }
    return longest;
  }

  /** Hoare's selection: puts the leaves on either side of the `nth` along an axis. */
  private select(first: number, last: number, nth: number, axis: number): void {
    const { leaves, xyz } = this;
    for (let [low, high] = [first, last]; low < high; ) {
      const pivot = xyz[3 * leaves[nth]![0] + axis]!;
      let [i, j] = [low, high];
      while (i <= j) {
        while (xyz[3 * leaves[i]![0] + axis]! < pivot) i++;
        while (xyz[3 * leaves[j]![0] + axis]! > pivot) j--;
        if (i > j) break;
        const leaf = leaves[i]!;
        leaves[i++] = leaves[j]!;
        leaves[j--] = leaf;
      }
      if (j < nth) low = i;
      if (nth < i) high = j;
    }
  }

  /** The thickness left on a point, or `mostMm` if it is more. The search ends at any value up to `enoughMm`. */
  leftMm(x: number, y: number, z: number, enoughMm: number, mostMm: number): number {
    const { stack, point, leaves } = this;
    if (leaves.length === 0) return mostMm;
    point[0] = x;
    point[1] = y;
    point[2] = z;
    if (this.boundOf(0) >= mostMm) return mostMm;
    let leftMm = Math.min(mostMm, this.leafGap(this.hint, mostMm));
    stack[0] = stack[1] = 0;
    stack[2] = leaves.length;
    for (let size = 3; size > 0 && leftMm > enoughMm; ) {
      const to = stack[--size]!;
      const from = stack[--size]!;
      const node = stack[--size]!;
      if (to - from === 1) {
        const gapMm = this.leafGap(from, leftMm);
        if (gapMm >= leftMm) continue;
        leftMm = gapMm;
        this.hint = from;
        continue;
      }
      const middle = (from + to) >> 1;
      const second = node + 2 * (middle - from);
      const firstMm = this.boundOf(node + 1);
      const secondMm = this.boundOf(second);
      for (let turn = 0; turn < 2; turn++) {
        // The nearer child goes on top.
        const takesFirst = firstMm < secondMm === (turn === 1);
        if ((takesFirst ? firstMm : secondMm) >= leftMm) continue;
        stack[size++] = takesFirst ? node + 1 : second;
        stack[size++] = takesFirst ? from : middle;
        stack[size++] = takesFirst ? middle : to;
      }
    }
    return leftMm;
  }

  private boundOf(node: number): number {
    const { boxes, point } = this;
    const x = Math.max(0, boxes[5 * node]! - point[0]!, point[0]! - boxes[5 * node + 1]!);
    const y = Math.max(0, boxes[5 * node + 2]! - point[1]!, point[1]! - boxes[5 * node + 3]!);
    return this.leastGapAt(Math.sqrt(x * x + y * y), point[2]! - boxes[5 * node + 4]!);
  }

  private leafGap(leaf: number, mostMm: number): number {
    const { xyz, point, cutter } = this;
    const [first, last] = this.leaves[leaf]!;
    let leastMm = mostMm;
    for (let at = 3 * first; at < 3 * last; at += 3) {
      const x = point[0]! - xyz[at]!;
      const y = point[1]! - xyz[at + 1]!;
      const z = point[2]! - xyz[at + 2]!;
      const dx = xyz[at + 3]! - xyz[at]!;
      const dy = xyz[at + 4]! - xyz[at + 1]!;
      const dz = xyz[at + 5]! - xyz[at + 2]!;
      if (z - Math.max(0, dz) > this.fluteMm) continue;
      const across = Math.max(0, Math.min(1, (x * dx + y * dy) / (dx * dx + dy * dy || 1)));
      const outMm = Math.sqrt((x - across * dx) ** 2 + (y - across * dy) ** 2);
      if (this.leastGapAt(outMm, z - Math.min(0, dz)) >= leastMm) continue;
      leastMm = Math.min(leastMm, this.gapAt(outMm, z - across * dz));
      const length2 = dx * dx + dy * dy + dz * dz;
      if (cutter.toroidal && cutter.flatMm === 0) {
        const t = Math.max(0, Math.min(1, (x * dx + y * dy + (z - cutter.cornerMm) * dz) / length2));
        leastMm = Math.min(leastMm, this.gapAt(Math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2), z - t * dz));
        continue;
      }
      // The gap is convex along a move.
      const gapAlong = (t: number): number => this.gapAt(Math.sqrt((x - t * dx) ** 2 + (y - t * dy) ** 2), z - t * dz);
      let [low, high] = cutter.crown.length > 0 ? [0, 1] : dz < 0 ? [across, 1] : [0, across];
      for (const lengthMm = Math.sqrt(length2); dz !== 0 && (high - low) * lengthMm > PLACED_MM; ) {
        const [a, b] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
        const [aMm, bMm] = [gapAlong(a), gapAlong(b)];
        leastMm = Math.min(leastMm, aMm, bMm);
        if (Math.min(aMm, bMm) - (high - low) * lengthMm > leastMm) break;
        [low, high] = aMm < bMm ? [low, b] : [a, high];
      }
    }
    return leastMm;
  }
}

/** All that the tools have swept so far. */
export class Coverage {
  private readonly sweeps: Swept[] = [];
  private hint = 0;

  get isEmpty(): boolean {
    return this.sweeps.length === 0;
  }

  add(swept: Swept): void {
    this.sweeps.push(swept);
  }

  /** Does some planning as if passes that are still to come had been cut. */
  assuming<Result>(swept: Swept, plan: () => Result): Result {
    this.sweeps.push(swept);
    const result = plan();
    this.sweeps.pop();
    return result;
  }

  isWithin(x: number, y: number, z: number, limitMm: number): boolean {
    const { sweeps } = this;
    for (let i = 0; i < sweeps.length; i++) {
      const index = (this.hint + i) % sweeps.length;
      if (sweeps[index]!.leftMm(x, y, z, limitMm, limitMm + 1e-9) > limitMm) continue;
      this.hint = index;
      return true;
    }
    return false;
  }

  leftMm(x: number, y: number, z: number, mostMm = Infinity): number {
    return this.sweeps.reduce((leftMm, swept) => swept.leftMm(x, y, z, 0, leftMm), mostMm);
  }
}
