import { lineBetween } from '../../../geometry/nurbs/curve.js';
import { cubicThrough } from '../../../geometry/nurbs/through-points.js';
import { CIRCLE } from '../../support/inputs.js';

export const circle = (x, y, radius) => [
  { ...CIRCLE, controlPoints: CIRCLE.controlPoints.map(([u, v]) => [x + (u * radius) / 10, y + (v * radius) / 10, 0]) },
];

/** From x, y, x, y, … */
export const polygon = (...xy) =>
  xy.flatMap((x, i) =>
    i % 2 ? [] : [lineBetween([x, xy[i + 1], 0], [xy[(i + 2) % xy.length], xy[(i + 3) % xy.length], 0])],
  );

export const box = (x0, y0, x1, y1) => polygon(x0, y0, x1, y0, x1, y1, x0, y1);

/** A closed shape round the origin, from 10 to 26 mm out: straight, smooth, or of Béziers with some handles on their ends. */
export function randomShape(random) {
  const count = random.integer(5, 14);
  const corners = Array.from({ length: count }, (_, i) => {
    const [radius, rad] = [random.between(10, 26), (2 * Math.PI * (i + random.between(-0.2, 0.2))) / count];
    return [radius * Math.cos(rad), radius * Math.sin(rad), 0];
  });
  const kind = random.pick(['straight', 'smooth', 'bezier']);
  if (kind === 'straight') return polygon(...corners.flatMap((corner) => corner.slice(0, 2)));
  if (kind === 'smooth') return [cubicThrough([...corners, corners[0]], { closed: true })];
  return corners.map((from, i) => {
    const to = corners[(i + 1) % count];
    const handle = (t, end) => {
      const scale = random.between(0.8, 1.2);
      return random.chance(0.3) ? end : from.map((value, c) => scale * (value + t * (to[c] - value)));
    };
    return {
      degree: 3,
      knots: [0, 0, 0, 0, 1, 1, 1, 1],
      controlPoints: [from, handle(0.33, from), handle(0.67, to), to],
    };
  });
}
