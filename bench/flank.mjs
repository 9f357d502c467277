// node bench/flank.mjs: the surface that a flank pass cuts, on the nets of Li 2007 and of Li, Mann and Bedi.
// The baseline is the published error. Where a paper does not name the tool's side, the worse of the two is shown.
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { surfaceEvaluator } from '../dist/geometry/nurbs/surface.js';
import { railsOf } from '../dist/planner/tilted/flank/curve-rails.js';
import { cutSurfaceOf, surfaceOnNet } from '../dist/planner/tilted/flank/cut-surface.js';
import { cuttingSideOf } from '../dist/planner/tilted/flank/cutting-side.js';
import { grazingCurveOf } from '../dist/planner/tilted/flank/motion.js';
import { motionOn } from '../dist/planner/tilted/flank/rail-pass.js';
import { profileOf } from '../dist/planner/tilted/profile-of.js';
import {
  arcErrorOf,
  arcRows,
  errorsOf,
  grazingErrorMm,
  grazingRows,
  publishedRows,
  spacingOf,
} from './flank-cases.mjs';

const PAPERS = fileURLToPath(new URL('../../shared/cases/papers', import.meta.url));

const motionOf = ({ curves, tool }, hand) => motionOn(cuttingSideOf(tool, profileOf(tool)), railsOf(curves, hand));

function measure(row, hand) {
  const [motion, [up, along]] = [motionOf(row, hand), row.net];
  const { surface, errorMm } = surfaceOnNet(motion, [spacingOf(along), spacingOf(up)]);
  const [curveAt, axisAt] = [(u) => grazingCurveOf(motion, u), (u) => motion.stationAt(u).pose.axis];
  const chosen = cutSurfaceOf(motion, row.publishedMm).surface.controlPoints;
  const own = [chosen[0].length, chosen.length];
  return { ...errorsOf(surfaceEvaluator(surface), curveAt, axisAt), nearestMm: errorMm, own };
}

export default function flank() {
  if (!existsSync(PAPERS)) return console.log(`Skipped: ${PAPERS} is missing.`);
  console.log(
    '| Case | Net | Published | At equal parameters | At equal height | Ratio | To the nearest point | Adaptive net |',
  );
  console.log('|---|---|---|---|---|---|---|---|');
  for (const row of publishedRows(PAPERS)) {
    const results = row.hands.map((hand) => measure(row, hand));
    const worst = (name) => Math.max(...results.map((result) => result[name]));
    const errors = [worst('atParametersMm'), worst('atHeightMm')];
    const ratio = (Math.max(...errors) / row.publishedMm).toFixed(2);
    const own = results.map(({ own }) => own).sort((a, b) => b[0] * b[1] - a[0] * a[1])[0];
    const figures = [...errors.map((mm) => mm.toPrecision(2)), ratio, worst('nearestMm').toPrecision(2)];
    console.log(`| ${[row.name, row.net.join(' × '), row.publishedMm, ...figures, own.join(' × ')].join(' | ')} |`);
  }
  console.log('\n| Curve | Points | Published | Ours | Ratio |\n|---|---|---|---|---|');
  const print = (name, points, published, ours) =>
    console.log(`| ${[name, points, published, ours.toPrecision(2), (ours / published).toFixed(2)].join(' | ')} |`);
  for (const row of grazingRows(PAPERS)) {
    const motion = motionOf(row, 1);
    const { surface } = surfaceOnNet(motion, [spacingOf(3), spacingOf(3)]);
    print(row.name, 3, row.publishedMm, grazingErrorMm(surfaceEvaluator(surface), grazingCurveOf(motion, 0.5)));
  }
  for (const row of arcRows(PAPERS)) {
    const { surface } = surfaceOnNet(motionOf(row, -1), [spacingOf(row.points), spacingOf(3)], 'slide');
    print(row.name, row.points, row.published, arcErrorOf(surfaceEvaluator(surface)));
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) flank();
