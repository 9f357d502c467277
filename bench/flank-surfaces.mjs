// Parts for flank-auto, and a judge of its passes that shares no code with the planner. The tests use them too.
const add = (a, k, b) => [a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const unit = (a) => add([0, 0, 0], 1 / Math.sqrt(dot(a, a)), a);
const slope = (at, t) => add([0, 0, 0], 5e4, add(at(t + 1e-5), -1, at(t - 1e-5)));

/** The bicubic spline that follows a function on the unit square, to the fourth power of its spans. */
export function surfaceThrough(at, spansU = 16, spansV = spansU) {
  const knots = (spans) => Array.from({ length: spans + 7 }, (_, i) => (i - 3) / spans);
  const sharpened = (of, i) => add(add(add([0, 0, 0], 8 / 6, of(i)), -1 / 6, of(i - 1)), -1 / 6, of(i + 1));
  const controlPoints = Array.from({ length: spansU + 3 }, (_, i) =>
    Array.from({ length: spansV + 3 }, (_, j) =>
      sharpened((p) => sharpened((q) => at(p / spansU, q / spansV), j - 1), i - 1),
    ),
  );
  return { degreeU: 3, degreeV: 3, knotsU: knots(spansU), knotsV: knots(spansV), controlPoints };
}

/** A taper mill whose side is `lengthMm` high, with a half-angle in degrees. */
export function taper(tipDiameter, halfDeg, lengthMm) {
  const diameter = tipDiameter + 2 * lengthMm * Math.tan((halfDeg * Math.PI) / 180);
  return { number: 1, shape: 'cone', diameter, angleDeg: 2 * halfDeg, tipDiameter, fluteLength: lengthMm };
}

/** The pose of a tool that turns about a line skew to its axis, by `rad` as u goes from 0 to 1. */
function skewTurn(u, rad) {
  const [cosine, sine] = [Math.cos(rad * u), Math.sin(rad * u)];
  const turned = ([x, y, z]) => [x * cosine - y * sine, x * sine + y * cosine, z];
  return { tip: turned([50, -6, 0]), axis: turned(unit([-0.35, 0.5, 1])) };
}

/** The farthest that a tool's axis, along its flutes, strays from the surface that the axis of that turn sweeps. */
export function offTurnMm(poses, { fluteLength }, rad) {
  const offMm = (point) => {
    const { tip, axis } = skewTurn(0, rad);
    // The swept surface is one of revolution, so this is the distance in the plane through the Z axis.
    const [x, y] = add(tip, point[2] / axis[2], axis);
    const lean = (x * axis[0] + y * axis[1]) / Math.hypot(x, y) / axis[2];
    return Math.abs(Math.hypot(point[0], point[1]) - Math.hypot(x, y)) / Math.hypot(1, lean);
  };
  const isWithin = ({ tip }) => Math.abs(Math.atan2(tip[1], tip[0]) - Math.atan2(-6, 50) - rad / 2) <= rad / 2;
  const offsMm = poses
    .filter(isWithin)
    .flatMap(({ tip, axis }) => [0, 0.5, 1].map((share) => offMm(add(tip, share * fluteLength, axis))));
  return Math.max(...offsMm);
}

/** What the whole side of a taper mill leaves on the inside of that turn. */
export function envelope({ tipDiameter, angleDeg, fluteLength }, rad) {
  const half = (angleDeg * Math.PI) / 360;
  return (u, v) => {
    const ballMm = (tipDiameter / 2 + v * fluteLength * Math.tan(half)) / Math.cos(half);
    const centreAt = (t) => add(skewTurn(t, rad).tip, v * fluteLength + ballMm * Math.sin(half), skewTurn(t, rad).axis);
    const { axis } = skewTurn(u, rad);
    const velocity = slope(centreAt, u);
    const across = add(velocity, -dot(velocity, axis), axis);
    const ahead = (-Math.sin(half) * dot(velocity, axis)) / Math.sqrt(dot(across, across));
    const inPlane = add(add([0, 0, 0], Math.sin(half), axis), ahead, unit(across));
    const normal = add(inPlane, Math.sqrt(1 - dot(inPlane, inPlane)), cross(unit(across), axis));
    return add(centreAt(u), -ballMm, normal);
  };
}

/** A square saddle that is not ruled, leaning by `leanDeg` about X. */
export function saddle(sizeMm, leanDeg) {
  const [cosine, sine] = [Math.cos((leanDeg * Math.PI) / 180), Math.sin((leanDeg * Math.PI) / 180)];
  return (u, v) => {
    const [x, y] = [2 * u - 1, 2 * v - 1];
    const z = 0.22 * x * x - 0.18 * y * y + 0.05 * x ** 3 + 0.04 * x * y * y + 0.03 * Math.sin(2.5 * y + x);
    return add([0, 0, 0], sizeMm / 2, [x, y * cosine - z * sine, y * sine + z * cosine]);
  };
}

/** One side of a cambered blade, which twists by 40° from root to tip and leans back. */
export function twistedBlade(u, v) {
  const [x, y, rad] = [50 * (u - 0.5), 8 * (1 - (2 * u - 1) ** 2) + 3 * v * v, 0.7 * v];
  return [x * Math.cos(rad) - y * Math.sin(rad), x * Math.sin(rad) + y * Math.cos(rad) - 40 * v, 70 * v];
}

/**
 * Follows the upward normals at `count`² points of a function to the nearest of many poses of a cone or a cylinder with a
 * flat tip. Returns the share of the area with no more than `withinMm` left, the most left, and the deepest gouge.
 */
export function judge(at, poses, { diameter, tipDiameter = diameter, angleDeg = 0, fluteLength }, withinMm, count) {
  const flare = Math.tan((angleDeg * Math.PI) / 360);
  const found = { share: 0, leftMm: 0, gougeMm: 0 };
  let total = 0;
  for (let k = 0; k < count * count; k++) {
    const [u, v] = [(Math.floor(k / count) + 0.5) / count, ((k % count) + 0.5) / count];
    const area = cross(
      slope((t) => at(t, v), u),
      slope((t) => at(u, t), v),
    );
    const [point, normal] = [at(u, v), unit(add([0, 0, 0], Math.sign(area[2]), area))];
    let leftMm = Infinity;
    for (const { tip, axis } of poses) {
      const arm = add(point, -1, tip);
      const [heightMm, rise] = [dot(arm, axis), dot(normal, axis)];
      const radiusMm = tipDiameter / 2 + flare * heightMm;
      const a = 1 - rise * rise * (1 + flare * flare);
      const b = dot(arm, normal) - rise * (heightMm + flare * radiusMm);
      const root = Math.sqrt(b * b - a * (dot(arm, arm) - heightMm * heightMm - radiusMm * radiusMm));
      const [inMm, outMm] = [(-b - root) / a, (-b + root) / a];
      if (outMm > 0 && inMm < leftMm && heightMm + inMm * rise >= 0 && heightMm + inMm * rise <= fluteLength)
        leftMm = inMm;
    }
    const weight = Math.sqrt(dot(area, area));
    total += weight;
    if (leftMm <= withinMm) found.share += weight;
    found.leftMm = Math.max(found.leftMm, leftMm);
    found.gougeMm = Math.max(found.gougeMm, -leftMm);
  }
  return { ...found, share: found.share / total };
}
