/** Links between nodes, each listed from both ends. Those of node `i` run from `starts[i]` up to `starts[i + 1]`. */
export interface Links {
  starts: Int32Array;
  others: Int32Array;
  weights: Float64Array;
}

const FEWEST_NODES = 8;
/** A link joins two nodes into one coarser node only if it has this share of the weight of the strongest beside it. */
const STRONG_SHARE = 0.25;
/** A correction that is constant over each group falls short, so it is overdone. It must stay under 2. */
const OVERSHOOT = 1.6;
const MOST_ROUNDS = 200;

/** Gathers each node with its strongly linked neighbours. */
function groupsOf({ starts, others, weights }: Links): { groupOf: Int32Array; count: number } {
  const groupOf = new Int32Array(starts.length - 1).fill(-1);
  let count = 0;
  for (let node = 0; node < groupOf.length; node++) {
    const [from, to] = [starts[node]!, starts[node + 1]!];
    if (groupOf[node]! >= 0 || from === to) continue;
    let [strongest, joined] = [from, false];
    for (let at = from; at < to; at++) if (weights[at]! > weights[strongest]!) strongest = at;
    for (let at = from; at < to; at++) {
      if (groupOf[others[at]!]! >= 0 || weights[at]! < STRONG_SHARE * weights[strongest]!) continue;
      groupOf[others[at]!] = count;
      joined = true;
    }
    groupOf[node] = joined ? count++ : groupOf[others[strongest]!]!;
  }
  return { groupOf: groupOf.map((group) => (group < 0 ? count++ : group)), count };
}

/** The links between groups, with parallel ones added together. */
function merged({ starts, others, weights }: Links, groupOf: Int32Array, count: number): Links {
  const [heads, next] = [new Int32Array(count).fill(-1), new Int32Array(groupOf.length)];
  for (let node = 0; node < groupOf.length; node++) {
    next[node] = heads[groupOf[node]!]!;
    heads[groupOf[node]!] = node;
  }
  const [firsts, slots] = [new Int32Array(count + 1), new Int32Array(count).fill(-1)];
  const [ends, sums] = [new Int32Array(others.length), new Float64Array(others.length)];
  let size = 0;
  for (let group = 0; group < count; firsts[++group] = size)
    for (let node = heads[group]!; node >= 0; node = next[node]!)
      for (let at = starts[node]!; at < starts[node + 1]!; at++) {
        const other = groupOf[others[at]!]!;
        if (other === group) continue;
        if (slots[other]! < firsts[group]!) slots[other] = size++;
        ends[slots[other]!] = other;
        sums[slots[other]!]! += weights[at]!;
      }
  return { starts: firsts, others: ends.slice(0, size), weights: sums.slice(0, size) };
}

function inner(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i]! * b[i]!;
  return sum;
}

/**
 * Solves leaks[i] x[i] + Σ weight (x[i] − x[other]) = loads[i], the equations of a network of resistors. Weights are
 * positive, and each connected part has some leak. Conjugate gradients are preconditioned by ever coarser networks, so
 * the cost stays nearly in proportion to the nodes.
 */
export class Network {
  private readonly diagonal: Float64Array;
  private readonly coarser: { network: Network; groupOf: Int32Array; loads: Float64Array } | undefined;
  private readonly guess: Float64Array;

  constructor(
    private readonly links: Links,
    leaks: Float64Array,
  ) {
    const { starts, weights } = links;
    this.diagonal = leaks.slice();
    this.guess = new Float64Array(leaks.length);
    for (let node = 0; node < leaks.length; node++)
      for (let at = starts[node]!; at < starts[node + 1]!; at++) this.diagonal[node]! += weights[at]!;
    if (leaks.length <= FEWEST_NODES || weights.length === 0) return;
    const { groupOf, count } = groupsOf(links);
    const coarseLeaks = new Float64Array(count);
    for (let node = 0; node < leaks.length; node++) coarseLeaks[groupOf[node]!]! += leaks[node]!;
    const network = new Network(merged(links, groupOf, count), coarseLeaks);
    this.coarser = { network, groupOf, loads: new Float64Array(count) };
  }

  /** Stops when the error's energy norm is about `precision` times the solution's. */
  solve(loads: Float64Array, precision: number): Float64Array {
    const { diagonal } = this;
    const size = loads.length;
    const [x, way, image, rest] = [
      new Float64Array(size),
      new Float64Array(size),
      new Float64Array(size),
      loads.slice(),
    ];
    for (let round = 0, before = Infinity, enough = 0; round < MOST_ROUNDS; round++) {
      const guess = this.estimate(rest);
      const energy = inner(rest, guess);
      if (!(energy > enough)) break;
      enough ||= energy * precision ** 2;
      for (let i = 0; i < size; i++) way[i] = guess[i]! + (energy / before) * way[i]!;
      for (let i = 0; i < size; i++) image[i] = diagonal[i]! * way[i]! - this.pull(i, way);
      const length = energy / inner(way, image);
      for (let i = 0; i < size; i++) {
        x[i]! += length * way[i]!;
        rest[i]! -= length * image[i]!;
      }
      before = energy;
    }
    return x;
  }

  private pull(node: number, x: Float64Array): number {
    const { starts, others, weights } = this.links;
    let sum = 0;
    for (let at = starts[node]!, end = starts[node + 1]!; at < end; at++) sum += weights[at]! * x[others[at]!]!;
    return sum;
  }

  /** One multigrid cycle. Its second sweep runs backwards, which keeps it symmetric. */
  private estimate(loads: Float64Array): Float64Array {
    const { diagonal, coarser } = this;
    const x = this.guess.fill(0);
    for (let i = 0; i < x.length; i++) x[i] = (loads[i]! + this.pull(i, x)) / diagonal[i]!;
    if (coarser) {
      const { network, groupOf, loads: rest } = coarser;
      rest.fill(0);
      for (let i = 0; i < x.length; i++) rest[groupOf[i]!]! += loads[i]! + this.pull(i, x) - diagonal[i]! * x[i]!;
      const correction = network.estimate(rest);
      for (let i = 0; i < x.length; i++) x[i]! += OVERSHOOT * correction[groupOf[i]!]!;
    }
    for (let i = x.length - 1; i >= 0; i--) x[i] = (loads[i]! + this.pull(i, x)) / diagonal[i]!;
    return x;
  }
}
