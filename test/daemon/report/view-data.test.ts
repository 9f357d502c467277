import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { creasesOf, displayMesh, subdivided, trianglesOfMesh } from '../../../daemon/report/display-mesh.js';
import { displayPaths } from '../../../daemon/report/display-paths.js';
import { MotionRecorder } from '../../../daemon/report/motion-recorder.js';
import { pack, unpack } from '../../../daemon/report/packing.js';
import { bandsFrom, deviationScale } from '../../../daemon/report/palette.js';
import { findRims } from '../../../geometry/mesh/rims.js';
import { lineBetween } from '../../../geometry/nurbs/curve.js';
import { cross, minus, norm, pointAt } from '../../../geometry/vector.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { block, sheet, steps } from '../../support/parts.js';

test('packing keeps whole numbers, text and gaps exactly, and floats to their share of the range', () => {
  const data = {
    label: '</script>"\u2028é',
    xyz: Float32Array.from({ length: 3000 }, (_, i) => 100 * Math.sin(i)),
    corners: Uint32Array.of(0, 5_000_000, 3, 3, 2, 1),
    normals: Int8Array.of(-127, 127, 0),
    gaps: Float32Array.of(Number.NaN, 2, Number.NaN),
    none: new Float32Array(0),
  };
  const { xyz, ...exact } = unpack(pack(data));
  expect({ ...exact, xyz: data.xyz }).toEqual(data);
  expect(Math.max(...xyz.map((mm, i) => Math.abs(mm - data.xyz[i])))).toBeLessThan(101 / 65_535);
});

test('a peak of one setpoint survives any thinning, at its time', () => {
  const machine = MACHINE_PRESETS.router;
  const moves = [{ kind: 'cut', feed: 600, curve: lineBetween([0, 0, 0], [9, 0, 0]) }];
  const recorder = new MotionRecorder(makePlan([], [{ name: 'cut', moves }]), machine);
  for (let i = 0; i < 500_000; i++) {
    const at = [i * 1e-3 + (i >= 123_457 ? 1e-4 : 0), 0, 0];
    recorder.add(at, at, 0);
  }
  const { feed, axes, stepS } = recorder.read();
  expect(feed.fastest.length).toBeLessThanOrEqual(16_384);
  const stretch = Math.floor(123.457 / stepS);
  expect([feed.slowest, feed.fastest, feed.programmed].map((values) => Math.round(values[stretch]))).toEqual([
    60, 66, 600,
  ]);
  expect(feed.fastest[stretch + 1]).toBeCloseTo(60, 3);
  expect(axes.jerk[0].percent[stretch]).toBeCloseTo((100 * 2e-4) / 1e-9 / machine.axes.x.maxJerk, 2);
});

test('a long path is thinned, and keeps its spike and the ends of its rapid', () => {
  const controlPoints = Array.from({ length: 700_000 }, (_, i) => [
    i / 7000,
    Math.sin(i / 7000),
    i === 54_321 ? -2 : 0,
  ]);
  const moves = [
    { kind: 'cut', curve: { degree: 1, controlPoints } },
    { kind: 'rapid', curve: lineBetween(controlPoints.at(-1), [0, 0, 5]) },
  ];
  const [{ xyz, rapid }] = displayPaths([{ moves }], 100);
  expect(rapid.length).toBeLessThan(10_000);
  expect(xyz).toContain(-2);
  expect([...rapid.subarray(-2)]).toEqual([0, 1]);
  expect(xyz.at(-6)).toBeCloseTo(100, 2);
});

test('a block that is cut up stays closed and keeps its area, and has twelve creases', () => {
  const coarse = displayMesh(block([0, 0, 0], [80, 30, 0.5]));
  const triangles = trianglesOfMesh(subdivided(coarse));
  let areaMm2 = 0;
  for (let corner = 0; 3 * corner < triangles.length; corner += 3) {
    const [a, b, c] = [0, 1, 2].map((k) => pointAt(triangles, corner + k));
    areaMm2 += norm(...cross(minus(b, a), minus(c, a))) / 2;
  }
  expect(triangles.length / 9).toBeGreaterThan(100_000);
  expect(areaMm2).toBeCloseTo(2 * (2400 + 55), 1);
  expect(findRims(triangles).some(Boolean)).toBe(false);
  expect(creasesOf(coarse).length).toBe(24);
});

test('a heavy mesh is lightened, with every vertex still on it', () => {
  const { xyz, corners } = displayMesh(
    sheet(steps(0, 40, 390), steps(0, 40, 390), (x, y) => Math.sin(x) * Math.cos(y)),
  );
  expect(corners.length / 3).toBeLessThanOrEqual(300_000);
  expect(corners.length / 3).toBeGreaterThan(100_000);
  expect(xyz.every((z, at) => at % 3 < 2 || Math.abs(z - Math.sin(xyz[at - 2]) * Math.cos(xyz[at - 1])) < 1e-5)).toBe(
    true,
  );
});

test('a deviation of exactly the limit is within it', () => {
  const { swatchOf } = deviationScale(bandsFrom(0.01), bandsFrom(0.02));
  expect([1, 0.0201, 0.02, -0.01, -0.0101, -1, Number.NaN].map(swatchOf)).toEqual([0, 2, 3, 3, 4, 6, 7]);
});
