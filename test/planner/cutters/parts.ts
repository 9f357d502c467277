import { MACHINE_PRESETS } from '../../../config/machine.js';
import { DEFAULT_TOOLS, describeTool, parseToolSpec } from '../../../config/tools.js';
import { MeshContact } from '../../../geometry/contact/mesh-contact.js';
import { chooseTools } from '../../../planner/cutters/choose-tools.js';
import { block, joined, sheet, steps } from '../../support/parts.js';

export const FINISH = { scallopMm: 0.01, toleranceMm: 0.01 };

/** Numbered in order, from short forms or from a short form with more fields. */
export const library = (...specs) =>
  specs.map((spec, i) => {
    const [short, more] = [spec].flat();
    return { ...parseToolSpec(short), number: i + 1, ...more };
  });

export function choose(triangles, tools, settings = {}) {
  const choice = chooseTools(new MeshContact(triangles), tools ?? DEFAULT_TOOLS, {
    ...FINISH,
    part: { kind: 'mesh', triangles },
    skin: triangles,
    machine: MACHINE_PRESETS.router,
    builtIn: !tools,
    points: 3000,
    ...settings,
  });
  return { ...choice, names: choice.steps.map(({ tool }) => describeTool(tool)) };
}

/** A plate with a round groove along Y that is 120° of a circle. */
export function grooved(radiusMm, halfWidthMm = 20, lengthMm = 30) {
  const halfMm = radiusMm * Math.sin(Math.PI / 3);
  const height = (x) => Math.min(0, radiusMm / 2 - Math.sqrt(Math.max(0, radiusMm ** 2 - x * x)));
  return sheet([-halfWidthMm, ...steps(-halfMm, halfMm, 60), halfWidthMm], [0, lengthMm], height);
}

/** A sharp pocket with its floor at z = 0, centred on the origin, in a rim 10 mm wide that stands on a plate. */
export function pocket(lengthMm, widthMm, depthMm) {
  const [x, y] = [lengthMm / 2, widthMm / 2];
  return joined(
    block([-x - 10, -y - 10, -10], [x + 10, y + 10, 0]),
    block([-x - 10, -y - 10, 0], [-x, y + 10, depthMm]),
    block([x, -y - 10, 0], [x + 10, y + 10, depthMm]),
    block([-x, -y - 10, 0], [x, -y, depthMm]),
    block([-x, y, 0], [x, y + 10, depthMm]),
  );
}

/** An outline of [radius, height] turned about Z. */
export function turned(outline, sides = 180) {
  const at = (i, k) => {
    const [radius, height] = outline[i];
    return [radius * Math.cos((2 * Math.PI * k) / sides), radius * Math.sin((2 * Math.PI * k) / sides), height];
  };
  const cell = (i, k) => [at(i, k), at(i + 1, k), at(i + 1, k + 1), at(i, k), at(i + 1, k + 1), at(i, k + 1)].flat();
  return Float64Array.from(
    outline.slice(1).flatMap((_, i) => steps(0, sides - 1, sides - 1).flatMap((k) => cell(i, k))),
  );
}

/** A spherical bowl with its lowest point at the origin. */
export const bowl = (radiusMm, upToDeg) =>
  turned(
    steps(0, (upToDeg * Math.PI) / 180, 60).map((rad) => [radiusMm * Math.sin(rad), radiusMm * (1 - Math.cos(rad))]),
  );

export const cylinderHolder = (diameter) => ({
  segments: [{ height: 40, lowerDiameter: diameter, upperDiameter: diameter }],
});

export const NO_CLEARANCE = { shankMm: 0, holderMm: 0, clampMm: 0 };

/**
 * A plate with a cavity, 40 × 24 at its floor, whose corners have a radius of 8 there. The `wall` lists how far out and
 * how high it is, from the floor up. The plate's own sides are left out.
 */
export function cavity(wall, cornerSides = 24) {
  const ring = ([outMm, z]) =>
    [0, 1, 2, 3].flatMap((quarter) =>
      steps(0, Math.PI / 2, cornerSides).map((own) => {
        const rad = own + (quarter * Math.PI) / 2;
        const [x, y] = [quarter % 3 === 0 ? 12 : -12, quarter < 2 ? 4 : -4];
        return [x + (8 + outMm) * Math.cos(rad), y + (8 + outMm) * Math.sin(rad), z];
      }),
    );
  const [[, floorZ], [outMm, topZ]] = [wall[0], wall.at(-1)];
  const rings = [ring(wall[0]).map(() => [0, 0, floorZ]), ...[...wall, [outMm + 3, topZ]].map(ring)];
  const cells = rings.slice(1).flatMap((upper, i) =>
    upper.flatMap((_, k) => {
      const [lower, next] = [rings[i], (k + 1) % upper.length];
      return [lower[k], upper[k], upper[next], ...(i > 0 ? [lower[k], upper[next], lower[next]] : [])].flat();
    }),
  );
  return Float64Array.from(cells);
}

/** The wall of such a cavity at one draft. */
export const drafted = (draftDeg, heightMm) => [
  [0, 0],
  [heightMm * Math.tan((draftDeg * Math.PI) / 180), heightMm],
];
