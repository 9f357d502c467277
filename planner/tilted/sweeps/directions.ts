import { UPRIGHT } from '../../../geometry/tilt/pose.js';
import { dot, minus, plusScaled, type Vec3 } from '../../../geometry/vector.js';
import { frameOf } from '../../cutters/curvature/local-gouging.js';
import type { Setting } from './contact.js';

const NEARLY_UPRIGHT = Math.cos(0.2);

/**
 * The axes along which distance from a surface grows at the steady `rise`, in the frame of its principal directions and
 * its normal (Bo, Bartoň and Pottmann, equation 11). The curvatures are those of the offset surface through the axis.
 * There are none at an elliptic point, and at a flat one every direction is as good as these.
 */
export function conicalAxes(first: number, second: number, rise: number): Vec3[] {
  if (first * second > 0) return [];
  const share = first === second ? 1 : second / (second - first);
  const [x, y] = [share, 1 - share].map((part) => Math.sqrt((1 - rise * rise) * part)) as [number, number];
  const mirrored = (value: number): number[] => (value > 0 ? [value, -value] : [0]);
  return mirrored(x).flatMap((along) => mirrored(y).map((across): Vec3 => [along, across, rise]));
}

/** The axes with which the side may lie on the sheet at a point, over `widthMm` or more. */
export function axesAt(
  { sheet, side, excessMm, leastRise }: Setting,
  point: Vec3,
  normal: Vec3,
  widthMm: number,
): Vec3[] {
  const { radiusMm, rise } = side.ballAt(side.lowMm + widthMm / 2);
  const centre = plusScaled(point, radiusMm, normal);
  const [uphill, across] = frameOf(normal);
  // Normals this far apart see the surface and not its facets.
  const bendAlong = (way: Vec3): Vec3 => {
    const [ahead, behind] = [1, -1].map((sign) =>
      sheet.footOf(plusScaled(centre, (sign * widthMm) / 2, way), 2 * radiusMm + widthMm),
    );
    const turn = minus(behind?.normal ?? normal, ahead?.normal ?? normal);
    return plusScaled([0, 0, 0], (ahead && behind ? 1 : 2) / widthMm, turn);
  };
  const [byUphill, byAcross] = [bendAlong(uphill), bendAlong(across)];
  const [a, b, twist] = [
    dot(byUphill, uphill),
    dot(byAcross, across),
    (dot(byUphill, across) + dot(byAcross, uphill)) / 2,
  ];
  const spread = Math.hypot((a - b) / 2, twist);
  let [first, second] = [(a + b) / 2 + spread, (a + b) / 2 - spread];
  let rad = Math.atan2(2 * twist, a - b) / 2;
  const isStraight = (curvature: number, overMm: number): boolean =>
    (Math.abs(curvature) * overMm ** 2) / 8 <= excessMm;
  const lengthMm = side.highMm - side.lowMm;
  // On a plane the most upright axis is the best. A dome or a bowl may still be straight enough one way.
  if (isStraight(first, lengthMm) && isStraight(second, lengthMm)) [first, second, rad] = [0, 0, 0];
  else if (first < 0 && isStraight(first, widthMm)) first = 0;
  else if (second > 0 && isStraight(second, widthMm)) second = 0;
  const fitsUpright = Math.abs(normal[2] - rise) * lengthMm <= excessMm / 2;
  const [cosine, sine] = [Math.cos(rad), Math.sin(rad)];
  return conicalAxes(first, second, rise)
    .map(([x, y, z]) =>
      plusScaled(
        plusScaled(plusScaled([0, 0, 0], z, normal), x * cosine - y * sine, uphill),
        x * sine + y * cosine,
        across,
      ),
    )
    .filter((axis) => axis[2] >= leastRise - 0.1)
    .map((axis) => (fitsUpright && axis[2] > NEARLY_UPRIGHT ? UPRIGHT : axis));
}
