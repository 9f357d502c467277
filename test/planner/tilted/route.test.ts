import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { parseToolSpec } from '../../../config/tools.js';
import { poseEvaluator } from '../../../geometry/tilt/pose.js';
import { distance, unit } from '../../../geometry/vector.js';
import { planTilted } from '../../../planner/tilted/plan-tilted.js';
import { block, joined, sheet, steps } from '../../support/parts.js';

const plate = sheet([-30, 30], [-30, 30], () => 0);
const LEANING = unit([0, -1, 1]);

/** Plans passes of a leaning ball of radius 3 along X, whose centre is at each y and 3 above z = `floorZ`. */
function planned(triangles, ys, { floorZ = 0, tool = {}, ...options } = {}) {
  const passes = ys.map((y, i) => ({
    poses: steps(-20, 20, 4).map((x) => ({
      tip: [i % 2 ? -x : x, y - 3 * LEANING[1], floorZ + 3 - 3 * LEANING[2]],
      axis: LEANING,
    })),
    normals: Array(2).fill([0, 0, 1]),
  }));
  return planTilted(
    { kind: 'mesh', triangles },
    {
      tools: [{ ...parseToolSpec('ball:6'), ...tool }],
      toleranceMm: 0.01,
      scallopMm: 0.05,
      parameterError: 0.005,
      machine: MACHINE_PRESETS['table-table'],
      strategy: 'tilted-scallop',
      finishOnly: true,
      ...options,
    },
    { shapes: ['ball'], layOut: () => ({ passes, finishedMm2: 1, areaMm2: 1, notes: [], warnings: [] }) },
  );
}

const travelOf = ({ plan }) => plan.operations[0].moves.filter(({ curve }) => curve);
const posesOf = (move) => steps(0, move.curve.knots.at(-1), 40).map(poseEvaluator(move));
const codeOf = (action) => {
  try {
    return action() && undefined;
  } catch ({ code, message }) {
    return `${code}: ${message}`;
  }
};

test('near passes are linked low, far ones over the top, and the route is unbroken from upright to upright', () => {
  const travel = travelOf(planned(joined(plate, block([-30, -8, 0], [30, -6, 2])), [20, 19, -20]));
  const poses = travel.map(posesOf);
  for (const [i, [first]] of poses.slice(1).entries()) {
    expect(distance(first.tip, poses[i].at(-1).tip)).toBeLessThan(1e-9);
    expect(distance(first.axis, poses[i].at(-1).axis)).toBeLessThan(1e-8);
  }
  for (const { axis } of [poses[0][0], poses.at(-1).at(-1)]) expect(axis).toEqual([0, 0, 1]);
  const centres = poses.flat().map(({ tip, axis }) => tip.map((mm, c) => mm + 3 * axis[c]));
  expect(Math.min(...centres.map(([, , z]) => z))).toBeGreaterThan(3 - 0.01);
  const kinds = travel.map(({ kind }) => kind[0]).join('');
  expect(kinds).toMatch(/^r+l+c+l+c+l+r+l+c+l+r+$/);
  // The clearance height is 5 above the block.
  expect(Math.min(...centres.filter(([, y]) => Math.abs(y + 7) < 4).map(([, , z]) => z - 3))).toBeGreaterThan(6.99);
});

test('a gouge, a holder in a wall and a shank at a clamp are each refused by name', () => {
  expect(codeOf(() => planned(plate, [0], { floorZ: -0.02 }))).toMatch(/^(GOUGE|NO_WAY_OUT)/);
  const post = block([-1, -32, 0], [1, -28, 21]);
  expect(codeOf(() => planned(joined(plate, post), [0]))).toBeUndefined();
  const held = () => planned(joined(plate, post), [0], { tool: { stickout: 30 } });
  expect(codeOf(held)).toMatch(/^GOUGE: The tilted holder .* the part/);
  const clamped = () => planned(plate, [0], { clamps: ['box:-1:-32:0:1:-28:26'] });
  expect(codeOf(clamped)).toMatch(/^GOUGE: The tilted shank .* the clamp/);
});

test('a tool under a roof has no way out', () => {
  const roof = sheet([-300, 300], [-300, 300], () => 200);
  expect(codeOf(() => planned(joined(plate, roof), [0]))).toMatch(/^NO_WAY_OUT/);
});

test.each([
  [{ machine: MACHINE_PRESETS.router }, /has three axes/],
  [{ finishOnly: false }, /plans no roughing/],
  [{ slope: [0, 30] }, /--slope/],
  [{ tools: [parseToolSpec('flat:6')] }, /shape ball/],
])('what tilted passes cannot honour is refused (%#)', (options, message) => {
  expect(codeOf(() => planned(plate, [0], options))).toMatch(message);
});
