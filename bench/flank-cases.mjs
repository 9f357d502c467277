// The published flank surfaces as rows, and the two measures of error that their papers use. The tests use them too.
import { readFileSync } from 'node:fs';

/** Far finer than the fit's own samples, and apart from them. */
const SAMPLES = 100;

function toolOf({ type, radius, bottomRadius, topRadius, height = 50, profileRadius }) {
  const common = { number: 1, diameter: 2 * (radius ?? topRadius), fluteLength: height };
  if (type === 'cylinder') return { ...common, shape: 'flat' };
  if (type === 'barrel') return { ...common, shape: 'barrel', profileRadius, waistHeight: height };
  const angleDeg = (360 / Math.PI) * Math.atan((topRadius - bottomRadius) / height);
  return { ...common, shape: 'cone', angleDeg, tipDiameter: 2 * bottomRadius };
}

/** A net is its points up the tool, then along the pass. Where the paper's side is not known, `hands` has both. */
export function publishedRows(folder) {
  const read = (name) => JSON.parse(readFileSync(`${folder}/${name}.json`, 'utf8'));
  const row = (name, { topRail, bottomRail }, cutter, net, publishedMm, hands = [1, -1]) => ({
    name,
    curves: [bottomRail, topRail],
    tool: toolOf(cutter),
    net,
    publishedMm,
    hands,
  });
  const [two, cone, blade] = ['two-rail-cylinder', 'cone-test-part', 'impeller-blade'].map((name) =>
    read(`li2007-${name}`),
  );
  const three = read('li-flank-composition-three-tools');
  const onTwo = (name, nets, errors) =>
    nets.map((net, i) => row(name, two.geometry, two.parameters.cutter, net, errors[i], [1]));
  const pointsOf = (fit, way) => fit[`knots${way}`].length - fit[`degree${way}`] - 1;
  return [
    ...onTwo('cylinder, least squares', two.parameters.nets, two.published.leastSquaresMaxError),
    ...onTwo('cylinder, cubic loft', two.published.cubicLoft.nets, two.published.cubicLoft.maxError),
    ...cone.parameters.fits.map((fit, i) =>
      row(
        'cone test part',
        cone.geometry,
        cone.parameters.cutter,
        [pointsOf(fit, 'V'), pointsOf(fit, 'U')],
        cone.published.fitMaxError[i],
      ),
    ),
    ...Object.entries(blade.geometry).map(([face, rails]) =>
      row(`impeller, ${face}`, rails, blade.parameters.cutter, blade.parameters.net, blade.published.maxError[face]),
    ),
    ...three.parameters.cutters.map((cutter) => {
      const { net, maxError } = three.published[cutter.type];
      return row(`composition, ${cutter.type}`, three.geometry, cutter, net, maxError);
    }),
  ];
}

/** Even knots for so many points. */
export function spacingOf(points) {
  const degree = Math.min(3, points - 1);
  return { degree, breaks: Array.from({ length: points - degree + 1 }, (_, i) => i / (points - degree)) };
}

/** The greatest distance of a surface from the grazing curves: at equal parameters, and at equal height on the tool. */
export function errorsOf(surfaceAt, grazingCurveAt, axisAt) {
  let [atParametersMm, atHeightMm] = [0, 0];
  const apart = (a, b) => Math.hypot(...a.map((x, k) => x - b[k]));
  for (let i = 0; i < SAMPLES; i++) {
    const u = i / (SAMPLES - 1);
    const [curve, axis] = [grazingCurveAt(u), axisAt(u)];
    const height = (point) => point[0] * axis[0] + point[1] * axis[1] + point[2] * axis[2];
    const reachMm = height(curve(1)) - height(curve(0));
    for (let j = 0; j < SAMPLES; j++) {
      let v = j / (SAMPLES - 1);
      const point = curve(v);
      atParametersMm = Math.max(atParametersMm, apart(point, surfaceAt(u, v)));
      for (let step = 0; step < 2; step++) v += (height(point) - height(surfaceAt(u, v))) / reachMm;
      atHeightMm = Math.max(atHeightMm, apart(point, surfaceAt(u, v)));
    }
  }
  return { atParametersMm, atHeightMm };
}
