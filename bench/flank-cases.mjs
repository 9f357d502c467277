// The published flank surfaces as rows, and the two measures of error that their papers use. The tests use them too.
import { readFileSync } from 'node:fs';

const RAD = Math.PI / 180;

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
export function errorsOf(surfaceAt, grazingCurveAt, axisAt, samples = 100) {
  let [atParametersMm, atHeightMm] = [0, 0];
  const apart = (a, b) => Math.hypot(...a.map((x, k) => x - b[k]));
  for (let i = 0; i < samples; i++) {
    const u = i / (samples - 1);
    const [curve, axis] = [grazingCurveAt(u), axisAt(u)];
    const height = (point) => point[0] * axis[0] + point[1] * axis[1] + point[2] * axis[2];
    const reachMm = height(curve(1)) - height(curve(0));
    for (let j = 0; j < samples; j++) {
      let v = j / (samples - 1);
      const point = curve(v);
      atParametersMm = Math.max(atParametersMm, apart(point, surfaceAt(u, v)));
      for (let step = 0; step < 2; step++) v += (height(point) - height(surfaceAt(u, v))) / reachMm;
      atHeightMm = Math.max(atHeightMm, apart(point, surfaceAt(u, v)));
    }
  }
  return { atParametersMm, atHeightMm };
}

/** The thesis's single grazing curves, each as the middle of a very short pass of a cylinder about Z. */
export function grazingRows(folder) {
  const { parameters, published } = JSON.parse(readFileSync(`${folder}/li2007-grazing-curve.json`, 'utf8'));
  const row = (changes, publishedMm) => {
    const { radius, contactLength, twistAngle } = { ...parameters, ...changes };
    const line = (rad, z) => {
      const at = (mm) => [radius * Math.cos(rad) - mm * Math.sin(rad), radius * Math.sin(rad) + mm * Math.cos(rad), z];
      return { degree: 1, knots: [0, 0, 1, 1], controlPoints: [at(-0.1), at(0.1)] };
    };
    const tool = toolOf({ type: 'cylinder', radius, height: contactLength });
    const name = `grazing curve, ${twistAngle}°, radius ${radius}, length ${contactLength}`;
    return { name, curves: [line(0, 0), line(twistAngle * RAD, contactLength)], tool, twistAngle, publishedMm };
  };
  const table = ({ maxError }, field, values) => values.map((value, i) => row({ [field]: value }, maxError[i]));
  const { byTwistAngle, byRadius, byContactLength } = published;
  return [
    ...table(byTwistAngle, 'twistAngle', byTwistAngle.angle),
    ...table(byRadius, 'radius', byRadius.radius),
    ...table(byContactLength, 'contactLength', byContactLength.length),
  ];
}

/** At equal height on the tool, for the middle of such a pass. */
export function grazingErrorMm(surfaceAt, curve) {
  return errorsOf(
    (_, v) => surfaceAt(0.5, v),
    () => curve,
    () => [0, 0, 1],
    40,
  ).atHeightMm;
}

const WALL_RADIUS = 100;

/** The thesis's arcs, each as a round wall that is cut from outside. Errors are shares of the radius. */
export function arcRows(folder) {
  const { parameters, published } = JSON.parse(readFileSync(`${folder}/li2007-arc-approximation.json`, 'utf8'));
  return Object.entries({ quadratic: 3, cubic: 4 }).flatMap(([kind, points]) =>
    parameters[`${kind}Angles`].map((degrees, i) => {
      const [cosine, sine] = [Math.cos((degrees * RAD) / 2), Math.sin((degrees * RAD) / 2)];
      const corners = [
        [cosine, -sine],
        [1 / cosine, 0],
        [cosine, sine],
      ];
      const arc = (z) => ({
        degree: 2,
        knots: [0, 0, 0, 1, 1, 1],
        weights: [1, cosine, 1],
        controlPoints: corners.map(([x, y]) => [WALL_RADIUS * x, WALL_RADIUS * y, z]),
      });
      const tool = toolOf({ type: 'cylinder', radius: 5 });
      return {
        name: `${kind} arc, ${degrees}°`,
        curves: [arc(0), arc(20)],
        tool,
        points,
        published: published[kind][i],
      };
    }),
  );
}

export function arcErrorOf(surfaceAt) {
  const points = Array.from({ length: 200 }, (_, i) => surfaceAt(i / 199, (0.618 * i) % 1));
  return Math.max(...points.map(([x, y]) => Math.abs(Math.hypot(x, y) / WALL_RADIUS - 1)));
}
