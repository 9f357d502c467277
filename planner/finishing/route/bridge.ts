import { distance, minus, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import { UP } from '../surface/seater.js';
import type { Place, Tracer } from './tracer.js';

/** Where a pass starts or ends, with the direction of travel there. A pass of one point has none. */
export interface End extends Place {
  heading: Vec3;
}

/** A lead is long enough to bend at nearly the feed, and no longer. */
export const LEAD_MM = 0.8;
/** A link that is longer than a few leads leaves the surface by this much, so that it marks nothing. */
const LIFT_MM = 0.25;
const HOP_LEADS = 5;
const CORNER_CUTS = 3;
const SIGHT_SAMPLES = 4;

const blend = (a: Vec3, b: Vec3, share: number): Vec3 => plusScaled(a, share, minus(b, a));

/** Chaikin's corner cutting, which keeps the two ends and the directions there. */
function rounded(corners: Place[]): Place[] {
  let places = corners;
  for (let cut = 0; cut < CORNER_CUTS; cut++) {
    const last = places.length - 2;
    const inner = places.slice(0, -1).flatMap((from, i) => {
      const to = places[i + 1]!;
      const shares = i === 0 ? [0.5] : i === last ? [0.5] : [0.25, 0.75];
      return shares.map((share) => ({
        at: blend(from.at, to.at, share),
        normal: blend(from.normal, to.normal, share),
      }));
    });
    places = [places[0]!, ...inner, places.at(-1)!];
  }
  return places;
}

/** The corners of a taut string from one place to another, in their upright plane, over all that lies between. */
function tautOver({ seater }: Tracer, from: Vec3, to: Vec3): Place[] {
  const { contact, cutter } = seater;
  const count = Math.ceil((SIGHT_SAMPLES * Math.hypot(to[0] - from[0], to[1] - from[1])) / cutter.radiusMm);
  const hull: { share: number; at: Vec3 }[] = [{ share: 0, at: from }];
  for (let i = 1; i <= count; i++) {
    const share = i / count;
    const at = blend(from, to, share);
    if (i < count) at[2] = contact.drop(cutter, at[0], at[1], at[2] - LIFT_MM) + LIFT_MM;
    for (; hull.length > 1; hull.pop()) {
      const [a, b] = hull.slice(-2) as [(typeof hull)[0], (typeof hull)[0]];
      if ((b.at[2] - a.at[2]) * (share - a.share) > (at[2] - a.at[2]) * (b.share - a.share) + 1e-9) break;
    }
    hull.push({ share, at });
  }
  return hull.slice(1, -1).map(({ at }) => ({ at, normal: UP }));
}

/** Each place as it is if the cutter fits there, or else pushed out of the part. */
function freed(tracer: Tracer, places: Place[], reachMm: number): Place[] {
  return places.flatMap(({ at, normal }, i) => {
    const outward = unit(normal);
    if (i === 0 || i === places.length - 1 || tracer.seater.isFree(at)) return [{ at, normal: outward }];
    return tracer.seat(at, outward, reachMm) ?? [];
  });
}

function lengthOf(xyz: Float64Array): number {
  let lengthMm = 0;
  for (let at = 3; at < xyz.length; at += 3) lengthMm += distance(xyz.subarray(at - 3), xyz.subarray(at));
  return lengthMm;
}

/** A way at feed from the end of one pass to the start of the next, tangent to both. It is packed as x, y, z. */
export function bridge(tracer: Tracer, from: End, to: End): { points: Float64Array; lengthMm: number } {
  const gapMm = distance(from.at, to.at);
  const leadMm = Math.min(LEAD_MM, gapMm / 2);
  const hops = gapMm > HOP_LEADS * LEAD_MM;
  const along = (end: End, sign: number): Place[] => {
    const lead = plusScaled(end.at, sign * leadMm, end.heading);
    const lifted = plusScaled(plusScaled(lead, LIFT_MM, end.normal), (sign * leadMm) / gapMm, minus(to.at, from.at));
    const places = freed(tracer, [end, ...(hops ? [lead, lifted] : [lead]).map((at) => ({ ...end, at })), end], leadMm);
    return places.slice(0, -1);
  };
  const [out, back] = [along(from, 1), along(to, -1).reverse()];
  const through = (middle: Place[]): { points: Float64Array; lengthMm: number } => {
    const points = tracer.pass(freed(tracer, rounded([...out, ...middle, ...back]), gapMm));
    return { points, lengthMm: lengthOf(points) };
  };
  if (!hops) return through([]);
  const corners = tautOver(tracer, out.at(-1)!.at, back[0]!.at);
  const over = through(corners);
  if (corners.length === 0 || over.lengthMm < 2 * gapMm + 4 * LEAD_MM) return over;
  // Between two places on one wall, the way round may be much shorter than the way over its top.
  const round = through([]);
  return round.lengthMm < over.lengthMm ? round : over;
}
