import { lookUp } from '../../geometry/solvers/tables.js';
import type { Ends } from './fit.js';
import type { Polyline } from './polyline.js';
import { SampledSpline } from './sampled-spline.js';
import { type Samples, sampleAlong } from './samples.js';

/** The share of the tolerance that the draft keeps within. */
const DRAFT_SHARE = 0.75;
const FIRST_SEGMENTS_PER_SPAN = 32;
/** Each round shortens a failing span to 0.7 of its length or less. */
const MOST_ROUNDS = 60;

export interface Draft {
  spline: SampledSpline;
  samples: Samples;
}

function firstBreaks(path: Polyline, ends: Ends): number[] {
  const spans = Math.max(ends.start || ends.end ? 4 : 1, Math.round(path.segments / FIRST_SEGMENTS_PER_SPAN));
  const indices = path.alongMm.map((_, i) => i);
  return Array.from({ length: spans + 1 }, (_, k) =>
    k === spans ? path.lengthMm : lookUp(indices, path.alongMm, (k * path.segments) / spans),
  );
}

/**
 * A least-squares cubic, parameterized by the polyline's length, with knots added until it is well inside the
 * tolerance. The rest of the band, and the knots that it took, are the freedom that fairing then uses.
 */
export function draftSpline(path: Polyline, ends: Ends, toleranceMm: number, first = firstBreaks(path, ends)): Draft {
  const goalMm = DRAFT_SHARE * toleranceMm;
  let breaks = first;
  let expectedBends = breaks.map(() => 0);
  for (let round = 0; ; round++) {
    const samples = sampleAlong(path, breaks, { bends: expectedBends, toleranceMm, leastPerSpan: 3 });
    const spline = new SampledSpline(3, samples.alongMm, samples.firsts, samples.xyz, ends);
    spline.fit(samples.xyz, spline.evenWeights());
    const bends = spline.bends();
    const boundsMm = spline.errorBounds(bends);
    const worstMm = boundsMm.reduce((a, b) => Math.max(a, b));
    if ((worstMm <= goalMm && round > 0) || round === MOST_ROUNDS) return { spline, samples };
    const next = [0];
    expectedBends = [];
    for (let k = 0; k < spline.spans; k++) {
      const [fromMm, toMm] = [breaks[k]!, breaks[k + 1]!];
      // A fit far from the polyline bends wildly; sampling to match would cost much and tell nothing.
      const bend = Math.min(bends[k]!, (200 * toleranceMm) / (toMm - fromMm) ** 2);
      // A bad span pulls its neighbours out too, and they come back once it is mended.
      const blamed = boundsMm[k]! > goalMm && 2 * boundsMm[k]! >= Math.max(boundsMm[k - 1] ?? 0, boundsMm[k + 1] ?? 0);
      if (blamed) {
        let worst = samples.firsts[k]!;
        for (let i = worst; i <= samples.firsts[k + 1]!; i++)
          if (spline.errorsMm[i]! > spline.errorsMm[worst]!) worst = i;
        // The worst point is often a corner, and a corner is rounded best with a knot on it.
        const share = (samples.alongMm[worst]! - fromMm) / (toMm - fromMm);
        next.push(share > 0.3 && share < 0.7 ? samples.alongMm[worst]! : (fromMm + toMm) / 2);
        expectedBends.push(bend);
      }
      next.push(toMm);
      expectedBends.push(bend);
    }
    breaks = next;
  }
}
