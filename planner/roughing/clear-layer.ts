import type { Direction, Entry } from '../../config/job.js';
import { Cutting } from './cutting.js';
import { entryInto, pocketAround } from './entry.js';
import { followFront, startOfFront } from './front.js';
import { apart, bearing, type Hand, type Layer, lengthOf, type Point, type Pose } from './layer.js';
import type { Route } from './route.js';
import type { Survey } from './survey.js';
import { passAlongWall } from './wall.js';

export interface Manner {
  direction: Direction;
  entry: Entry;
}

/** A pass that clears less than this, in widths times radii, is nibbling. Ramping along the wall is then quicker. */
const WORTH_A_PASS = 0.6;
/** A pass ends once it takes less than this share of its width. */
const RUBBING_SHARE = 0.03;
/** The next pass is looked for within this many radii before the whole layer is searched. */
const NEARBY_RADII = 3;

/**
 * Clears one layer. Passes peel the stock from wherever the tool can stand in the air beside it, so an open edge is
 * entered from outside. Closed stock is opened from above. What that leaves, in corners and channels, lies along walls.
 */
class Clearing {
  readonly cutting: Cutting;
  private readonly hands: Hand[];
  private work: number[];
  private readonly wanted: Set<number>;
  /** Nodes from which no pass is worth starting, and those whose pocket has no room for an entry. */
  private readonly spent = new Set<number>();
  private readonly tight = new Set<number>();

  constructor(
    private readonly layer: Layer,
    private readonly survey: Survey,
    private readonly route: Route,
    private readonly manner: Manner,
    private readonly nodes: readonly number[],
  ) {
    this.cutting = new Cutting(layer, route, survey);
    this.hands = { climb: [1], conventional: [-1], both: [1, -1] }[manner.direction] as Hand[];
    this.work = nodes.filter((node) => survey.hasWork(node, layer));
    this.wanted = new Set(this.work);
  }

  run(): void {
    // What an earlier tool left is mostly a thin band, which one pass along the wall takes best.
    const anyHeavy = this.cutWalls((path) => this.cutting.cutIfLight(path));
    if (!anyHeavy && this.work.every((node) => !this.survey.hasWork(node, this.layer))) return;
    while (this.peel() || this.enter());
    this.cutWalls((path) => {
      this.cutting.cut(path);
      return true;
    });
  }

  private get here(): Point {
    return this.route.place ?? this.survey.placeOf(0);
  }

  private nearest(nodes: readonly number[], suits: (node: number) => boolean): number | undefined {
    const { here, survey } = this;
    let [best, bestMm] = [undefined as number | undefined, Infinity];
    for (const node of nodes) {
      const awayMm = apart(survey.placeOf(node), here);
      if (awayMm < bestMm && suits(node)) [best, bestMm] = [node, awayMm];
    }
    return best;
  }

  private airBeside(node: number): number | undefined {
    const { survey, layer } = this;
    return survey.neighboursOf(node).find((next) => survey.allows(next, layer) && !survey.hasWork(next, layer));
  }

  /** Makes one pass from the air, if there is anywhere to start one. */
  private peel(): boolean {
    const { survey, layer, here } = this;
    const isOpen = (node: number): boolean =>
      !this.spent.has(node) &&
      this.wanted.has(node) &&
      survey.hasWork(node, layer) &&
      this.airBeside(node) !== undefined;
    let node = this.nearest(survey.nodesAround(here, NEARBY_RADII * layer.space.sizes.radiusMm), isOpen);
    if (node === undefined) {
      this.work = this.work.filter((one) => survey.hasWork(one, layer));
      node = this.nearest(this.work, isOpen);
    }
    if (node === undefined) return false;
    const air = survey.placeOf(this.airBeside(node)!);
    const facing = { ...air, rad: bearing(air, survey.placeOf(node)) };
    const { start, hand } = this.hands
      .map((one) => ({ start: startOfFront(layer, facing, one), hand: one }))
      .reduce((a, b) => (apart(b.start, here) < apart(a.start, here) ? b : a));
    if (this.pass(start, hand)) return true;
    const elsewhere = apart(start, air) > 2 * layer.space.sizes.radiusMm;
    if (elsewhere && survey.hasWork(node, layer) && !layer.hasWork(air) && this.pass(facing, hand)) return true;
    for (const near of survey.nodesAround(survey.placeOf(node), 1.5 * survey.pitchMm)) this.spent.add(near);
    return true;
  }

  /** Says whether the pass was worth making. */
  private pass(start: Pose, hand: Hand): boolean {
    const { cutting, layer } = this;
    const { widthMm, radiusMm } = layer.space.sizes;
    let areaMm2 = 0;
    for (const path of followFront(layer, start, hand)) {
      const beforeMm3 = cutting.volumeMm3;
      cutting.cut(path);
      const moreMm2 = (cutting.volumeMm3 - beforeMm3) / cutting.depthMm;
      areaMm2 += moreMm2;
      if (!(moreMm2 > RUBBING_SHARE * widthMm * lengthOf(path))) break;
    }
    return areaMm2 >= WORTH_A_PASS * widthMm * radiusMm;
  }

  /** Goes down into the nearest closed pocket, if there is one. */
  private enter(): boolean {
    const { survey, layer } = this;
    const seed = this.nearest(this.work, (node) => !this.tight.has(node) && survey.hasWork(node, layer));
    if (seed === undefined) return false;
    const pocket = pocketAround(seed, layer, survey);
    const hand = this.hands[0]!;
    const path = entryInto(pocket, layer, survey, { entry: this.manner.entry, hand });
    const beforeMm3 = this.cutting.volumeMm3;
    if (path) {
      this.cutting.rampDown(path);
      const end = path.at(-1)!;
      const closed = apart(path[0]!, end) < 1e-9;
      const rad = closed ? bearing(path.at(-2)!, end) : bearing(end, path.at(-2)!);
      this.pass({ x: end.x, y: end.y, rad: rad - 0.3 * hand }, hand);
    }
    if (this.cutting.volumeMm3 === beforeMm3) for (const node of pocket.keys()) this.tight.add(node);
    return true;
  }

  /** Offers each pass along a wall to `cut`, nearest first, and says whether it turned any down. */
  private cutWalls(cut: (path: Point[]) => boolean): boolean {
    const { layer, survey } = this;
    let walls = survey.wallsIn(layer, this.nodes);
    let refused = false;
    while (walls.length > 0) {
      const { here } = this;
      const facing = walls.reduce((a, b) => (apart(b, here) < apart(a, here) ? b : a));
      const path =
        layer.hasWork(facing) && layer.allows(facing) ? passAlongWall(layer, facing, this.hands[0]!) : [facing];
      if (this.hands.length > 1 && apart(path.at(-1)!, here) < apart(path[0]!, here)) path.reverse();
      if (path.length > 1 && !cut(path)) refused = true;
      const passed = new Set(path.flatMap((point) => survey.nodesAround(point, survey.pitchMm)));
      walls = walls.filter(
        (wall) => wall !== facing && !(passed.has(wall.node) && isNear(wall, path, layer.space.stepMm)),
      );
    }
    return refused;
  }
}

function isNear(place: Point, path: readonly Point[], withinMm: number): boolean {
  return path.some((point) => apart(point, place) < withinMm);
}

/** Clears the stock of a layer that is found from some nodes, and gives the volume cut and the places that were too tight. */
export function clearLayer(
  layer: Layer,
  survey: Survey,
  route: Route,
  manner: Manner,
  nodes: readonly number[],
): { volumeMm3: number; skipped: Point[] } {
  const clearing = new Clearing(layer, survey, route, manner, nodes);
  clearing.run();
  return clearing.cutting;
}
