// Parts for the benchmarks. The public ones, from the samples of OpenCAMLib and PyCAM, are not ours to ship.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { writeStl } from '../dist/daemon/offline/write-stl.js';

const BESIDE = fileURLToPath(new URL('../../shared/cases/real/parts', import.meta.url));

/** A public part from the folder named by PARTS, or else the usual one. If it is not there, this says so. */
export function publicPart(name, path = join(process.env.PARTS ?? BESIDE, name)) {
  if (existsSync(path)) return { name, bytes: readFileSync(path) };
  console.log(`${name} skipped: set PARTS to a folder that holds it.`);
  return undefined;
}

export const mountRush = () => publicPart('mount_rush.stl', process.env.MOUNT_RUSH);

/** The control heights of the two bicubic test patches of Choi 2004. */
const CHOI = {
  choi1: [
    [38.1, 30.48, 30.48, 38.1],
    [30.48, 22.86, 22.86, 30.48],
    [38.1, 30.48, 30.48, 38.1],
    [30.48, 22.86, 22.86, 30.48],
  ],
  choi2: [
    [38.1, 30.48, 30.48, 38.1],
    [30.48, 17.78, 17.78, 30.48],
    [30.48, 17.78, 17.78, 30.48],
    [38.1, 30.48, 30.48, 38.1],
  ],
};

export function surfaceCases() {
  const knots = [0, 0, 0, 0, 1, 1, 1, 1];
  return Object.entries(CHOI).map(([name, heights]) => {
    const controlPoints = [0, 17.78, 35.56, 50.8].map((x, i) =>
      [0, 25.4, 50.8, 76.2].map((y, j) => [x, y, heights[i][j]]),
    );
    const surfaces = [{ degreeU: 3, degreeV: 3, knotsU: knots, knotsV: knots, controlPoints }];
    return { name: `${name}.json`, bytes: Buffer.from(JSON.stringify({ units: 'mm', surfaces })) };
  });
}

/** Hills and hollows `sideMm` square and 24 mm from top to bottom, with about four triangles to the mm². */
export function relief(sideMm) {
  const cells = Math.round(1.4 * sideMm);
  const at = (i, j) => {
    const [x, y] = [(sideMm * i) / cells, (sideMm * j) / cells];
    return [x, y, 9 * Math.sin(x / 11) * Math.cos(y / 14) + 3 * Math.sin((x + 2 * y) / 9)];
  };
  const numbers = [];
  for (let i = 0; i < cells; i++)
    for (let j = 0; j < cells; j++)
      numbers.push(...[at(i, j), at(i + 1, j), at(i + 1, j + 1), at(i, j), at(i + 1, j + 1), at(i, j + 1)].flat());
  const pieces = [];
  writeStl(Float32Array.from(numbers), (bytes) => pieces.push(bytes));
  return { name: `relief-${sideMm}.stl`, bytes: Buffer.concat(pieces) };
}

export function cpuSeconds(action) {
  const before = process.cpuUsage();
  action();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}
