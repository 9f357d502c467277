import type { ContactQuery } from '../../../geometry/contact/contact.js';
import { untrimmedFace } from '../../../geometry/faces/face.js';
import type { Vec3 } from '../../../geometry/vector.js';
import type { Part } from '../../target.js';
import { type ToolReach, VERDICT } from '../map/cutter-map.js';
import { Placer } from '../map/placer.js';
import type { Spot } from '../map/spots.js';
import type { Bend } from './bend.js';
import { cloudBends, meshBends } from './estimated-bends.js';
import { bendsOfFaces, thinned } from './face-bends.js';
import {
  curvatureAt,
  cutterForm,
  excessOf,
  gougeSectors,
  gouges,
  largestRadiusMm,
  type Sector,
  waveOf,
} from './local-gouging.js';

/** A place where the part is hollow more tightly than a cutter is round. */
export interface LocalGouge {
  atMm: Vec3;
  /** From the exact surfaces, or else estimated from triangles or points. */
  exact: boolean;
  /** Counted from 1, in the file's order. */
  face?: number;
  onSeam?: true;
  slopeDeg: number;
  /** Both in the direction in which they differ most. Null stands for straight. */
  partRadiusMm: number;
  cutterRadiusMm: number | null;
  /** The directions that gouge, from uphill. */
  sectorsDeg: Sector[];
  /** The largest cutter with the same corner that curvature allows there, or else the largest ball. */
  largest: { diameterMm: number; cornerRadiusMm: number };
}

/** Spots at which the curvature is estimated for one tool. */
const ESTIMATES = 400;
/** Estimates scatter, so the place shown is this far down from the worst. */
const ESTIMATE_QUANTILE = 0.2;
/** A ripple may be tight and still do no harm. This many of the tightest places are tried for one that does. */
const MOST_TRIED = 300;
/** A seam is shown only where it is worse than the face beside it. */
const SEAM_RANK = 0.999;
const STRAIGHT_PER_MM = 1e-4;

/** Returns a function that says where, if anywhere, curvature keeps a tool from the part. */
export function gougeExplainer(
  part: Part,
  contact: ContactQuery,
  spots: readonly Spot[],
  gapMm: number,
): (reach: ToolReach) => LocalGouge | undefined {
  const exact = part.kind === 'faces' || part.kind === 'surfaces';
  let exactBends: Bend[] | undefined;
  let estimate: ((spot: Spot) => Bend | undefined) | undefined;
  const bendsFor = ({ verdicts, steps }: ToolReach): Bend[] => {
    if (exact) {
      exactBends ??= bendsOfFaces(
        part.kind === 'faces' ? part.faces : part.surfaces.map(untrimmedFace),
        contact,
        gapMm,
      );
      return exactBends.filter((bend) => steps.suits(bend.normal[2]));
    }
    // A level facet has no curvature but what it borrows from its neighbours.
    const missed = spots.filter((spot, i) => verdicts[i] === VERDICT.shape && !steps.isLevel(spot.normal[2]));
    return thinned(missed, ESTIMATES).flatMap((spot) => {
      estimate ??= part.kind === 'mesh' ? meshBends(part.triangles) : cloudBends(contact, part.points.length / 3);
      return estimate(spot) ?? [];
    });
  };

  return (reach) => {
    const { cutter } = reach.placer;
    const bare = new Placer(contact, cutter, -Infinity);
    const worstFirst = bendsFor(reach)
      .map((bend) => ({ bend, excess: excessOf(bend.form, cutterForm(cutter, bend.normal)) }))
      .filter(({ excess }) => gouges(excess))
      .map(({ bend, excess }) => {
        const { mean, swing, peakRad } = waveOf(excess);
        return { bend, excess, peakRad, rank: (mean + swing) * (bend.inwardRad === undefined ? 1 : SEAM_RANK) };
      })
      .sort((a, b) => b.rank - a.rank);
    const worst = exact
      ? thinnedFromStart(worstFirst).find(({ bend }) => !bare.reaches(bend.point, bend.normal, gapMm))
      : worstFirst[Math.floor(ESTIMATE_QUANTILE * worstFirst.length)];
    if (!worst) return undefined;
    const { point, normal, form, face, inwardRad } = worst.bend;
    const own = curvatureAt(cutterForm(cutter, normal), worst.peakRad);
    const withCornerMm = cutter.toroidal && cutter.flatMm > 0 ? largestRadiusMm(form, normal, cutter.cornerMm) : 0;
    const ballMm = largestRadiusMm(form, normal);
    return {
      atMm: point,
      exact,
      ...(face !== undefined && { face: face + 1 }),
      ...(inwardRad !== undefined && { onSeam: true as const }),
      slopeDeg: (Math.acos(normal[2]) * 180) / Math.PI,
      partRadiusMm: 1 / curvatureAt(form, worst.peakRad),
      cutterRadiusMm: own > STRAIGHT_PER_MM ? 1 / own : null,
      sectorsDeg: gougeSectors(worst.excess, inwardRad),
      largest:
        withCornerMm > cutter.cornerMm && withCornerMm < Infinity
          ? { diameterMm: 2 * withCornerMm, cornerRadiusMm: cutter.cornerMm }
          : { diameterMm: 2 * ballMm, cornerRadiusMm: ballMm },
    };
  };
}

function thinnedFromStart<Item>(items: Item[]): Item[] {
  return [...items.slice(0, MOST_TRIED / 2), ...thinned(items.slice(MOST_TRIED / 2), MOST_TRIED / 2)];
}
