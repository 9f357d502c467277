import type { Vec3 } from '../../geometry/vector.js';
import type { Comparison, Deviations, Misplacement, Unfixed } from '../../hil-sim/scan/compare.js';

/** What a good desktop scanner can tell. */
export const DEFAULT_TOLERANCE_MM = 0.05;

const AXES = ['X', 'Y', 'Z'];
/** A direction within two and a half degrees of an axis is called by its name. */
const ALONG_AXIS = 0.999;

export function signed(value: number, decimals = 3): string {
  const size = Math.abs(value).toFixed(decimals);
  return Number(size) === 0 ? size : `${value < 0 ? '-' : '+'}${size}`;
}

export function formatPoint(point: Vec3, decimals = 2): string {
  return `(${point.map((value) => Number(value.toFixed(decimals))).join(', ')})`;
}

/** Rounded down, so that 100% means every point. */
export function formatShare(share: number): string {
  return `${Math.floor(1000 * share) / 10}%`;
}

export function describeUnfixed(unfixed: Unfixed[]): string {
  const nameOf = (direction: Vec3): string =>
    AXES[direction.findIndex((v) => v > ALONG_AXIS)] ?? formatPoint(direction);
  return unfixed
    .map((one) =>
      one.kind === 'shift' ? `shift along ${nameOf(one.direction)}` : `turn about ${nameOf(one.direction)}`,
    )
    .join(', ');
}

/** One text an axis. A figure that the shape cannot fix is not shown as if it had been measured. */
export function motionByAxis(fit: Misplacement, kind: Unfixed['kind']): string[] {
  const [values, errors, unit] =
    kind === 'shift' ? [fit.shiftMm, fit.shiftErrorMm, ' mm'] : [fit.turnDeg, fit.turnErrorDeg, '°'];
  return AXES.map((name, axis) => {
    const free = Math.hypot(...fit.unfixed.map((one) => (one.kind === kind ? one.direction[axis]! : 0)));
    if (free > ALONG_AXIS) return `${name} not fixed`;
    const error = errors[axis]! >= 0.0005 ? ` ± ${errors[axis]!.toFixed(3)}` : '';
    return `${name} ${signed(values[axis]!)}${error}${unit}${free > 0.1 ? ' (partly fixed)' : ''}`;
  });
}

export function verdictOf({ asSetUp, bestFit, toleranceMm }: Comparison): { good: boolean; text: string } {
  const band = `±${toleranceMm} mm`;
  const share = ({ withinShare }: Deviations): string => formatShare(withinShare);
  if (!asSetUp) return { good: false, text: `${share(bestFit!)} of the points lie within ${band} after best fit` };
  if (asSetUp.withinShare === 1) return { good: true, text: `Every compared point lies within ${band} as set up` };
  const fitted = bestFit ? `, and ${share(bestFit)} after best fit` : '';
  return { good: false, text: `${share(asSetUp)} of the points lie within ${band} as set up${fitted}` };
}
