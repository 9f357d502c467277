// Draws strategies.svg, each strategy's cuts on one part from above:  npm run build && node docs/images/make-strategy-picture.mjs
import { writeFileSync } from 'node:fs';
import { flatten } from '../../dist/geometry/nurbs/flatten.js';
import { MACHINE_PRESETS, planJob } from '../../dist/index.js';

const [COLUMNS, CELL_X, CELL_Y, UNITS_PER_MM] = [5, 620, 560, 10];
const NAMES = [
  'auto',
  'scallop',
  'field',
  'isoparametric',
  'morph',
  'raster',
  'waterline',
  'steep-shallow',
  'pencil',
  'rest',
];

const three = [0, 0, 0, 1, 1, 1];
const saddle = {
  degreeU: 2,
  degreeV: 2,
  knotsU: three,
  knotsV: three,
  controlPoints: [-1, 0, 1].map((u) =>
    [-1, 0, 1].map((v) => [u * (22 + 5 * v), 19 * v + (u ? -3 : 5), 3 * (u * u - v * v)]),
  ),
};
const ring = [1, 1, 0, -1, -1, -1, 0, 1, 1].map((x, i, xs) => [x, xs[(i + 6) % 8], i % 2 ? Math.SQRT1_2 : 1]);
const meridian = [
  [0, 22, 1],
  [1, 22, Math.SQRT1_2],
  [1, -2, 1],
];
const dome = {
  degreeU: 2,
  degreeV: 2,
  knotsU: three,
  knotsV: [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4],
  controlPoints: meridian.map(([out, z]) => ring.map(([x, y]) => [5 + 11 * out * x, 4 + 9 * out * y, z])),
  weights: meridian.map(([, , weight]) => ring.map(([, , other]) => weight * other)),
};
const file = { name: 'dome.json', bytes: Buffer.from(JSON.stringify({ units: 'mm', surfaces: [saddle, dome] })) };

function pathOf({ curve }) {
  const xyz = flatten(curve, 0.05);
  const point = (i) => `${Math.round(UNITS_PER_MM * xyz[3 * i])} ${Math.round(-UNITS_PER_MM * xyz[3 * i + 1])}`;
  const isApart = (i, k) => Math.hypot(xyz[3 * i] - xyz[3 * k], xyz[3 * i + 1] - xyz[3 * k + 1]) > 0.7;
  const kept = [0];
  for (let i = 1; 3 * i < xyz.length; i++) if (3 * i + 3 === xyz.length || isApart(i, kept.at(-1))) kept.push(i);
  return `M${kept.map(point).join(' ')}`;
}

const panels = [];
for (const [index, strategy] of NAMES.entries()) {
  const options = { tool: 'ball:4', scallop: 0.12, finishOnly: true, strategy };
  if (strategy === 'rest') options.restFrom = 'ball:20';
  const { plan } = await planJob(file, options, MACHINE_PRESETS.router);
  const moves = plan.operations.flatMap(({ moves }) => moves);
  const layer = (wanted, colour) =>
    `<path stroke="${colour}" d="${moves.flatMap((move) => (move.kind === wanted ? pathOf(move) : [])).join('')}"/>`;
  const [x, y] = [CELL_X * ((index % COLUMNS) + 0.5), CELL_Y * (Math.floor(index / COLUMNS) + 0.48)];
  const label = `<text y="270" fill="#1d2733" stroke="none">${strategy}</text>`;
  panels.push(`<g transform="translate(${x} ${y})">${layer('link', '#e0a040')}${layer('cut', '#0046be')}${label}</g>`);
}
const size = `${COLUMNS * CELL_X} ${Math.ceil(panels.length / COLUMNS) * CELL_Y + 20}`;
const style = 'fill="none" stroke-width="3" stroke-linejoin="round" font-family="sans-serif" font-size="46"';
writeFileSync(
  new URL('strategies.svg', import.meta.url),
  `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${size}" ${style} text-anchor="middle">
<title>The cuts and links of each finishing strategy</title>
<rect width="100%" height="100%" fill="#f7f8fa"/>
${panels.join('\n')}
</svg>
`,
);
