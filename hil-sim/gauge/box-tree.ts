/** A box: its three least coordinates, then its three greatest. */
export const BOX = 6;

const LEAF_ITEMS = 4;
/** Below this, items are halved by count, which bounds the depth however they cluster. */
const DEEPEST_SPLIT = 48;
/** Room for any walk that keeps one node waiting at each level. */
export const STACK_SIZE = 128;

/**
 * A bounding-volume hierarchy. Node 0 is the root. A leaf holds `order[first]` to `order[first + count - 1]`; any other
 * node has a count of 0, and its children are nodes `first` and `first + 1`.
 */
export class BoxTree {
  readonly order: Int32Array;
  readonly boxes: Float64Array;
  readonly first: Int32Array;
  readonly count: Int32Array;
  nodes = 1;

  /** There must be at least one item. */
  constructor(readonly items: Float64Array) {
    const size = items.length / BOX;
    this.order = new Int32Array(size).map((_, i) => i);
    this.boxes = new Float64Array(2 * BOX * size);
    this.first = new Int32Array(2 * size);
    this.count = new Int32Array(2 * size);
    this.build(0, 0, size, 0);
  }

  private build(node: number, from: number, to: number, depth: number): void {
    const { items, order, boxes } = this;
    const at = BOX * node;
    boxes.fill(Infinity, at, at + 3).fill(-Infinity, at + 3, at + BOX);
    const include = (source: Float64Array, index: number): void => {
      for (let c = 0; c < 3; c++) {
        boxes[at + c] = Math.min(boxes[at + c]!, source[BOX * index + c]!);
        boxes[at + c + 3] = Math.max(boxes[at + c + 3]!, source[BOX * index + c + 3]!);
      }
    };
    if (to - from <= LEAF_ITEMS) {
      this.first[node] = from;
      this.count[node] = to - from;
      for (let i = from; i < to; i++) include(items, order[i]!);
      return;
    }
    let middle = depth < DEEPEST_SPLIT ? this.split(from, to) : from;
    if (middle === from || middle === to) middle = (from + to) >> 1;
    const left = this.nodes;
    this.nodes += 2;
    this.first[node] = left;
    this.build(left, from, middle, depth + 1);
    this.build(left + 1, middle, to, depth + 1);
    include(boxes, left);
    include(boxes, left + 1);
  }

  /** Parts the items across the middle of the axis along which their centres spread the most. */
  private split(from: number, to: number): number {
    const { items, order } = this;
    let [axis, widest, border] = [0, -1, 0];
    for (let c = 0; c < 3; c++) {
      let low = Infinity;
      let high = -Infinity;
      for (let i = from; i < to; i++) {
        const twice = items[BOX * order[i]! + c]! + items[BOX * order[i]! + c + 3]!;
        if (twice < low) low = twice;
        if (twice > high) high = twice;
      }
      if (high - low > widest) [axis, widest, border] = [c, high - low, (low + high) / 2];
    }
    let middle = from;
    for (let i = from; i < to; i++) {
      const item = order[i]!;
      if (items[BOX * item + axis]! + items[BOX * item + axis + 3]! >= border) continue;
      order[i] = order[middle]!;
      order[middle++] = item;
    }
    return middle;
  }
}

/** The boxes of consecutive groups of points, `corners` to a group. */
export function boxesOf(xyz: ArrayLike<number>, corners: number): Float64Array {
  const boxes = new Float64Array((BOX * xyz.length) / (3 * corners));
  for (let item = 0; BOX * item < boxes.length; item++)
    for (let c = 0; c < 3; c++) {
      let low = Infinity;
      let high = -Infinity;
      for (let k = 3 * corners * item + c; k < 3 * corners * (item + 1); k += 3) {
        low = Math.min(low, xyz[k]!);
        high = Math.max(high, xyz[k]!);
      }
      boxes[BOX * item + c] = low;
      boxes[BOX * item + c + 3] = high;
    }
  return boxes;
}
