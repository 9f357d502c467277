import { distance, minus, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import { type Pass, sizeOf, tipAt } from '../route/pass.js';

/** More cells than any row or layer has. */
const [ROW, LAYER] = [2 ** 17, 2 ** 34];
/** A cell's own key comes first, since most places are answered there. */
const AROUND = [0, -1, 1].flatMap((z) => [0, -1, 1].flatMap((y) => [0, -1, 1].map((x) => x + ROW * y + LAYER * z)));

/** The space near some passes. A link that keeps within it cuts nothing that is far from what they cut. */
export class Tether {
  private readonly cells = new Map<number, Vec3[]>();

  constructor(private readonly reachMm: number) {}

  private keyOf([x, y, z]: Vec3): number {
    const { reachMm } = this;
    return Math.floor(x / reachMm) + ROW * Math.floor(y / reachMm) + LAYER * Math.floor(z / reachMm);
  }

  add(pass: Pass): void {
    let last: Vec3 | undefined;
    for (let i = 0; i < sizeOf(pass); i++) {
      const tip = tipAt(pass, i);
      if (last && i < sizeOf(pass) - 1 && distance(last, tip) < this.reachMm / 4) continue;
      last = tip;
      const key = this.keyOf(tip);
      if (!this.cells.get(key)?.push(tip)) this.cells.set(key, [tip]);
    }
  }

  /** Whether all of a straight move is within it. */
  holds(from: Vec3, to: Vec3): boolean {
    const count = Math.max(1, Math.ceil((4 * distance(from, to)) / this.reachMm));
    for (let i = 1; i <= count; i++) {
      const at = plusScaled(from, i / count, minus(to, from));
      const key = this.keyOf(at);
      const isNear = (tip: Vec3): boolean => distance(tip, at) <= this.reachMm;
      if (!AROUND.some((offset) => this.cells.get(key + offset)?.some(isNear))) return false;
    }
    return true;
  }
}
