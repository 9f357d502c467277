import type { Direction, Entry } from '../../config/job.js';
import { Cutting } from './cutting.js';
import { entryInto, pocketAround } from './entry.js';
import { startOfFront, stretchOfFront } from './front.js';
import { apart, bearing, type Hand, type Layer, LEVEL_MM, lengthOf, type Point, type Pose } from './layer.js';
import type { Route } from './route.js';
import type { Crossing, Survey } from './survey.js';
import { passAlongWall } from './wall.js';

export interface Manner {
  direction: Direction;
  entry: Entry;
}

/** A pass that takes less than this share of its width, counting a radius for the link, is nibbling. */
const NIBBLING_SHARE = 0.35;
/** A corner takes a few nibbles. More mean a channel, which is quicker cut in shallow laps along its wall. */
const MOST_NIBBLES = 3;
/** A pass ends once it takes less than this share of its width. */
const RUBBING_SHARE = 0.05;
/** A stretch that would be too heavy is steered again at these shares of the width. */
const NARROWER = [0.75, 0.5];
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
  private nibbles = 0;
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
    const { layer, survey } = this;
    this.round();
    // Slots along the walls may have left a spine between them, which is now open from the side.
    if (!this.work.some((node) => survey.hasWork(node, layer))) return;
    this.spent.clear();
    this.tight.clear();
    this.round();
  }

  private round(): void {
    const { layer, survey, cutting } = this;
    // What an earlier tool left is mostly a thin band, which one pass along the wall takes best, so that is tried first.
    let walls = survey.wallsIn(layer, this.nodes);
    let anyHeavy = false;
    for (;;) {
      const node = this.nearestOpen();
      const wall = this.nearestOf(walls);
      const nodeMm = node === undefined ? Infinity : apart(survey.placeOf(node), this.here);
      if (wall && apart(wall, this.here) < nodeMm + 2 * survey.pitchMm) {
        const path = this.passAlong(wall);
        if (path.length > 1 && !cutting.cutIfLight(path)) anyHeavy = true;
        walls = this.beyond(path, wall, walls);
        continue;
      }
      if (node !== undefined) this.peel(node);
      else if (!this.enter()) break;
      anyHeavy = true;
    }
    walls = anyHeavy ? survey.wallsIn(layer, this.nodes) : [];
    for (let wall = this.nearestOf(walls); wall; wall = this.nearestOf(walls)) {
      const path = this.passAlong(wall);
      cutting.cut(path);
      walls = this.beyond(path, wall, walls);
    }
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

  /** The nearest node with work that the tool can get at from the side. */
  private nearestOpen(): number | undefined {
    const { survey, layer } = this;
    const isOpen = (node: number): boolean =>
      !this.spent.has(node) &&
      this.wanted.has(node) &&
      survey.hasWork(node, layer) &&
      this.airBeside(node) !== undefined;
    const near = this.nearest(survey.nodesAround(this.here, NEARBY_RADII * layer.space.sizes.radiusMm), isOpen);
    if (near !== undefined) return near;
    this.work = this.work.filter((node) => survey.hasWork(node, layer));
    return this.nearest(this.work, isOpen);
  }

  /** Makes one pass along the edge of the stock that a node is on. */
  private peel(node: number): void {
    const { survey, layer, here } = this;
    const { radiusMm } = layer.space.sizes;
    const air = survey.placeOf(this.airBeside(node)!);
    const facing = { ...air, rad: bearing(air, survey.placeOf(node)) };
    const { start, hand } = this.hands
      .map((one) => ({ start: startOfFront(layer, facing, one), hand: one }))
      .reduce((a, b) => (apart(b.start, here) < apart(a.start, here) ? b : a));
    let share = this.pass(start, hand);
    if (share < RUBBING_SHARE && apart(start, air) > radiusMm && !layer.hasWork(air)) share = this.pass(facing, hand);
    this.nibbles = share >= NIBBLING_SHARE ? 0 : apart(air, here) < NEARBY_RADII * radiusMm ? this.nibbles + 1 : 1;
    if (share >= RUBBING_SHARE && this.nibbles < MOST_NIBBLES) return;
    const reachMm = share < RUBBING_SHARE ? 1.5 * survey.pitchMm : 2 * radiusMm;
    for (const near of survey.nodesAround(survey.placeOf(node), reachMm)) this.spent.add(near);
  }

  /** Gives the share of a full width that the pass took. */
  private pass(start: Pose, hand: Hand): number {
    const { cutting, layer } = this;
    const { widthMm, radiusMm } = layer.space.sizes;
    let [areaMm2, lengthMm] = [0, radiusMm];
    for (let before: Pose[] | undefined = [start]; before; ) {
      const beforeMm3 = cutting.volumeMm3;
      const stretch = this.cutStretch(before, hand);
      if (!stretch) break;
      const moreMm2 = (cutting.volumeMm3 - beforeMm3) / Math.max(LEVEL_MM, cutting.depthMm);
      areaMm2 += moreMm2;
      lengthMm += lengthOf(stretch.path);
      before = moreMm2 > RUBBING_SHARE * widthMm * lengthOf(stretch.path) ? stretch.after : undefined;
    }
    return areaMm2 / (widthMm * lengthMm);
  }

  private cutStretch(before: readonly Pose[], hand: Hand): ReturnType<typeof stretchOfFront> {
    const { cutting, layer } = this;
    const { widthMm } = layer.space.sizes;
    const full = stretchOfFront(layer, before, hand, widthMm);
    if (!full || cutting.cutIfLight(full.path)) return full;
    for (const share of NARROWER) {
      const narrow = stretchOfFront(layer, before, hand, share * widthMm);
      if (narrow && cutting.cutIfLight(narrow.path)) return narrow;
    }
    cutting.cut(full.path);
    return full;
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

  private nearestOf(walls: readonly Crossing[]): Crossing | undefined {
    const { here } = this;
    return walls.reduce((a, b) => (apart(b, here) < apart(a!, here) ? b : a), walls[0]);
  }

  /** The pass through a place on a wall, or just that place if its stock has gone. */
  private passAlong(wall: Crossing): Point[] {
    const { layer, here } = this;
    if (!layer.hasWork(wall) || !layer.allows(wall)) return [wall];
    const path = passAlongWall(layer, wall, this.hands[0]!);
    if (this.hands.length > 1 && apart(path.at(-1)!, here) < apart(path[0]!, here)) path.reverse();
    return path;
  }

  /** The places on walls that a path does not pass. */
  private beyond(path: readonly Point[], tried: Crossing, walls: readonly Crossing[]): Crossing[] {
    const { survey, layer } = this;

    const passed = new Set(path.flatMap((point) => survey.nodesAround(point, 1.5 * survey.pitchMm)));
    const isOn = (wall: Crossing): boolean => path.some((point) => apart(point, wall) < layer.space.stepMm);
    return walls.filter((wall) => wall !== tried && !(passed.has(wall.node) && isOn(wall)));
  }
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
