import { distance, dot, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Pass } from '../route/pass.js';
import { type Drape, seatAt } from '../surface/drape.js';
import { NORMAL, nextCorner, STRIDE } from '../surface/patch.js';
import type { Seat, Seater } from '../surface/seater.js';

/** A place where the cutter touches two faces at once, and its seat on each side. */
export interface Nook {
  at: Vec3;
  normal: Vec3;
  sides: [Seat, Seat];
}

export interface Crease {
  nooks: Nook[];
  closed: boolean;
}

/** Normals that differ by less than this make no crease. */
const LEAST_TURN = 0.25;
const MOST_ROUNDS = 12;

/** Closes in on the crease between two seats. Their tangent planes meet near it, and the nearer seat moves up to there. */
function nookBetween(seater: Seater, first: Seat, second: Seat): Nook | undefined {
  const sides: [Seat, Seat] = [first, second];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const [a, b] = sides;
    const normal = unit(plusScaled(a.normal, 1, b.normal));
    const chord = minus(b.at, a.at);
    const lengthMm = distance(a.at, b.at);
    const [overA, overB] = [Math.max(0, dot(chord, a.normal)), Math.max(0, -dot(chord, b.normal))];
    const share = overB / (overA + overB);
    const isThere = Math.min(overA, overB) <= 4 * seater.precisionMm;
    if (isThere) return { at: (overA < overB ? b : a).at, normal, sides };
    const near = plusScaled(plusScaled(a.at, share, chord), (-share * overA) / dot(normal, a.normal), normal);
    const seat = seater.seat(near, normal, lengthMm);
    if (!seat) return undefined;
    sides[dot(seat.normal, a.normal) > dot(seat.normal, b.normal) ? 0 : 1] = seat;
    if (round === MOST_ROUNDS - 1) return { at: seat.at, normal, sides };
  }
  return undefined;
}

/** The creases of the surface that the tip moves on, found where the normal jumps across a hollow edge of its mesh. */
export function creasesOf(cloth: Drape, seater: Seater): Crease[] {
  const { patch, kinds } = cloth;
  const { vertices: p, triangles, twins } = patch;
  const turnOf = (edge: number): number => {
    const [from, to] = [triangles[edge]!, triangles[nextCorner(edge)]!];
    if (kinds[from] !== 'surface' && kinds[to] !== 'surface') return 0;
    // The corner between two upright walls belongs to the level passes that run into it.
    if (Math.max(p[STRIDE * from + NORMAL + 2]!, p[STRIDE * to + NORMAL + 2]!) < 1e-9) return 0;
    let [turn2, bend] = [0, 0];
    for (let a = STRIDE * from, b = STRIDE * to; a < STRIDE * from + 3; a++, b++) {
      turn2 += (p[b + NORMAL]! - p[a + NORMAL]!) ** 2;
      bend += (p[b + NORMAL]! - p[a + NORMAL]!) * (p[b]! - p[a]!);
    }
    return bend < 0 && turn2 > LEAST_TURN ** 2 ? turn2 : 0;
  };
  // Within a triangle, a crease runs between the two edges that turn most.
  const partners = new Map<number, number>();
  for (let first = 0; first < triangles.length; first += 3) {
    const [a, b, c] = [turnOf(first), turnOf(first + 1), turnOf(first + 2)];
    if (a + b + c === Math.max(a, b, c)) continue;
    const from = nextCorner(first + (a <= b && a <= c ? 0 : b <= c ? 1 : 2));
    partners.set(from, nextCorner(from)).set(nextCorner(from), from);
  }
  const creases: Crease[] = [];
  for (const fromEnds of [true, false])
    for (const start of partners.keys()) {
      if (fromEnds && partners.has(twins[start]!)) continue;
      const edges = [start];
      for (let edge = start; partners.has(edge); edge = twins[edges.at(-1)!]!) {
        edges.push(partners.get(edge)!);
        partners.delete(edge);
        partners.delete(edges.at(-1)!);
      }
      const nooks = edges
        .slice(fromEnds ? 0 : 1)
        .flatMap(
          (edge) =>
            nookBetween(seater, seatAt(cloth, triangles[edge]!), seatAt(cloth, triangles[nextCorner(edge)]!)) ?? [],
        );
      if (nooks.length > 0) creases.push({ nooks, closed: !fromEnds });
    }
  return creases;
}

export interface PencilOptions {
  /** Whether a seat's contact still has to be finished. */
  isDue(seat: Seat, otherSide: Seat): boolean;
  /** Nooks nearer than this to the last are left out, since their small errors would make sharp corners. */
  spacingMm: number;
  /** A finished stretch shorter than this is cut through. */
  joinMm: number;
}

/** Passes along those stretches of the creases where either side is still to be finished. */
export function pencil(creases: Crease[], { isDue, spacingMm, joinMm }: PencilOptions): Pass[] {
  const passes: Pass[] = [];
  for (const { nooks, closed } of creases) {
    const stretches: { from: number; to: number }[] = [];
    let sinceMm = Infinity;
    for (const [i, nook] of nooks.entries()) {
      sinceMm += distance(nook.at, nooks[i - 1]?.at ?? nook.at);
      const [a, b] = nook.sides;
      if (!isDue(a, b) && !isDue(b, a)) continue;
      if (sinceMm < joinMm) stretches.at(-1)!.to = i;
      else stretches.push({ from: i, to: i });
      sinceMm = 0;
    }
    const [head, tail] = [stretches[0], stretches.at(-1)];
    const joins = closed && head && tail && sinceMm + distance(nooks[0]!.at, nooks[head.from]!.at) < joinMm;
    if (joins && head === tail) [head.from, head.to] = [0, nooks.length];
    else if (joins) tail.to = stretches.shift()!.to + nooks.length;
    for (const { from, to } of stretches) {
      const kept: Nook[] = [];
      for (let i = from; i <= to; i++) {
        const nook = nooks[i % nooks.length]!;
        const [last, before] = [kept.at(-1), kept.at(-2)];
        const turns = last && distance(last.normal, nook.normal) > LEAST_TURN;
        if (i === to && before && distance(last!.at, nook.at) < spacingMm) kept.pop();
        if (!last || i === to || turns || distance(last.at, nook.at) >= spacingMm) kept.push(nook);
      }
      passes.push({
        points: kept.flatMap(({ at, normal }) => [...at, ...normal]),
        closed: false,
        level: 0,
        seated: true,
      });
    }
  }
  return passes;
}
