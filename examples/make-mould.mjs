// Writes a steep mould cavity as STL: node examples/make-mould.mjs > mould.stl
// It is 35 mm deep. Its wall rises from a 6 mm fillet, with a draft that falls from 12° to 2°.
const CORNER_SIDES = 36;
const radOf = (deg) => (deg * Math.PI) / 180;
const count = (length) => Array.from({ length }, (_, i) => i);

/** How far out and how high the wall is, from the floor up. */
const wall = count(25).map((i) => [6 * Math.sin(radOf((78 * i) / 24)), 6 * (1 - Math.cos(radOf((78 * i) / 24)))]);
for (const i of count(30)) {
  const [outMm, z] = wall.at(-1);
  wall.push([outMm + Math.tan(radOf(12 - (i + 0.5) / 3)), z + 1]);
}
wall.push([wall.at(-1)[0] + 3, wall.at(-1)[1]]);

const ringOf = ([outMm, z]) =>
  count(4).flatMap((quarter) =>
    count(CORNER_SIDES + 1).map((side) => {
      const rad = radOf(90 * (quarter + side / CORNER_SIDES));
      const [x, y] = [quarter % 3 === 0 ? 12 : -12, quarter < 2 ? 4 : -4];
      return [x + (8 + outMm) * Math.cos(rad), y + (8 + outMm) * Math.sin(rad), z];
    }),
  );
const rings = wall.map(ringOf);
const facets = rings.flatMap((upper, i) =>
  upper.flatMap((point, k) => {
    const [lower, next] = [rings[i - 1], (k + 1) % upper.length];
    if (!lower) return [[[0, 0, 0], point, upper[next]]];
    return [
      [lower[k], point, upper[next]],
      [lower[k], upper[next], lower[next]],
    ];
  }),
);
const textOf = (corners) =>
  `facet normal 0 0 0\nouter loop\n${corners.map((xyz) => `vertex ${xyz.map((mm) => mm.toFixed(6)).join(' ')}\n`).join('')}endloop\nendfacet\n`;
process.stdout.write(`solid mould\n${facets.map(textOf).join('')}endsolid mould\n`);
