// Writes examples/blade.json, a twisted and bowed blade on a platform:
//   node examples/make-blade.mjs && npm run format
// Surfaces 1 and 2 are its convex and hollow sides, 3 its tip, 4 and 5 its neck, and 6 the platform.
import { writeFileSync } from 'node:fs';

const SPAN_MM = 40;
const NECK_MM = 8;
const PLATFORM_MM = 32;
/** From root to tip. */
const SECTIONS = [
  { chordMm: 50, camberMm: 8, thicknessMm: 7, twistDeg: 0, bowMm: 0 },
  { chordMm: 49, camberMm: 7, thicknessMm: 6, twistDeg: 9, bowMm: 1.5 },
  { chordMm: 46, camberMm: 6, thicknessMm: 5, twistDeg: 19, bowMm: 1.5 },
  { chordMm: 42, camberMm: 5, thicknessMm: 4, twistDeg: 30, bowMm: 0 },
];
/** The control points of a side: along the chord, and their shares of the camber and of the thickness. */
const OUTLINE = [
  [-0.5, 0, 0],
  [-0.22, 1, 0.8],
  [0.15, 0.9, 0.45],
  [0.5, 0, 0],
];

const round = (mm) => Number(mm.toFixed(4));

function sectionOf({ chordMm, camberMm, thicknessMm, twistDeg, bowMm }, side, z) {
  const [cos, sin] = [Math.cos, Math.sin].map((of) => of((twistDeg * Math.PI) / 180));
  return OUTLINE.map(([along, camber, thickness]) => {
    const [x, y] = [along * chordMm, camber * camberMm + side * thickness * thicknessMm + bowMm - 4];
    return [x * cos - y * sin, x * sin + y * cos, z].map(round);
  });
}

function bezier(controlPoints) {
  const knots = (count) => [0, 1].flatMap((knot) => Array(count).fill(knot));
  const [rows, columns] = [controlPoints.length, controlPoints[0].length];
  return { degreeU: rows - 1, degreeV: columns - 1, knotsU: knots(rows), knotsV: knots(columns), controlPoints };
}

const sides = [1, -1].map((side) => SECTIONS.map((one, i) => sectionOf(one, side, (SPAN_MM * i) / 3)));
// The neck goes on from the root in the direction of the side, so that there is no step for the tool to meet.
const neckOf = ([root, next]) => [
  root.map((point, i) => point.map((mm, c) => round(mm - ((next[i][c] - mm) * 3 * NECK_MM) / SPAN_MM))),
  root,
];
const platform = [-1, 1].map((x) => [-1, 1].map((y) => [x * PLATFORM_MM, (y * PLATFORM_MM) / 2, -NECK_MM]));
const surfaces = [...sides, sides.map((side) => side.at(-1)), ...sides.map(neckOf), platform].map(bezier);
writeFileSync(new URL('blade.json', import.meta.url), `${JSON.stringify({ units: 'mm', surfaces })}\n`);
