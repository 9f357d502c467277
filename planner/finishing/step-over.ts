import type { Cutter } from '../../geometry/cutter/cutter.js';

const HALVINGS = 32;

/**
 * The distance between two straight passes, seen from above, that leaves ridges `scallopMm` high on a plane. The plane
 * rises by `along` in the direction of the passes and by `across` at right angles to it. The step is the width of the
 * strip in which the groove of one pass stays that near the plane.
 */
export function planeStepMm(cutter: Cutter, scallopMm: number, along: number, across: number): number {
  const { radiusMm } = cutter;
  const slope = Math.hypot(along, across);
  const secant = Math.hypot(1, slope);
  const liftMm = cutter.planeLiftMm(slope, secant);
  const rise = Math.abs(along);
  const within = (asideMm: number): boolean => {
    const aheadMm = cutter.lineContactMm(Math.abs(asideMm), Math.sqrt(radiusMm ** 2 - asideMm ** 2), rise);
    const grooveMm = cutter.heightAt(Math.hypot(aheadMm, asideMm)) - rise * aheadMm;
    return liftMm + grooveMm - across * asideMm <= scallopMm * secant;
  };
  const touchMm = slope > 0 ? (cutter.planeContactMm(slope, secant) * across) / slope : 0;
  const edgeTowards = (outsideMm: number): number => {
    let [inner, outer] = [touchMm, outsideMm];
    for (let i = 0; i < HALVINGS; i++) {
      const middle = (inner + outer) / 2;
      if (within(middle)) inner = middle;
      else outer = middle;
    }
    return inner;
  };
  return edgeTowards(radiusMm) - edgeTowards(-radiusMm);
}
