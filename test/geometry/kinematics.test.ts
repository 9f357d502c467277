import { expect, test } from 'vitest';
import { jointsOf, linkageOf, MACHINE_PRESETS } from '../../config/machine.js';
import { chooseCourse, legJoints } from '../../geometry/kinematics/course.js';
import { Kinematics } from '../../geometry/kinematics/kinematics.js';
import { turnInPlace } from '../../geometry/kinematics/turn-in-place.js';
import { distance, unit } from '../../geometry/vector.js';
import { ToolLocator } from '../../hil-sim/measure/tool-locator.js';
import { randomFrom } from '../support/random.js';
import { changed, leaning, OM1, tiltedLine, UP } from '../support/tilted.js';

const MOUNT = { workOffsetMm: [590, 620, -530], toolLengthMm: 80 };
const kinematicsOf = (machine, mount = MOUNT) => new Kinematics(linkageOf(machine), mount);
const near = (values, digits = 9) => values.map((value) => expect.closeTo(value, digits));
const NUTATING = changed('table-table', { direction: [0, 1, 1], min: -180, max: 180 }, { pivotMm: [610, 590, -560] });

test.each([
  ...['table-table', 'head-table', 'head-head'].map((name) => [name, MACHINE_PRESETS[name]]),
  ['a table at 45°', NUTATING],
  ['a head with offset pivots', changed('head-head', { name: 'a', pivotMm: [0, 4, 90] }, { pivotMm: [7, 0, 0] })],
])("on %s, both solutions put the tool where the simulator's own kinematics find it", (_, machine) => {
  const [kinematics, locator, random] = [kinematicsOf(machine), new ToolLocator(machine, MOUNT), randomFrom(9)];
  expect(kinematics.inverse({ tip: [1, 2, 3], axis: UP })[0].joints).toEqual(near([591, 622, -447, 0, 0]));
  for (let i = 0; i < 50; i++) {
    const pose = { tip: [0, 0, 0].map(() => random.between(-50, 50)), axis: leaning(random.between(1, 80), 49 * i) };
    const solutions = kinematics.inverse(pose);
    expect(solutions).toHaveLength(2);
    for (const { joints } of solutions) {
      const { tipMm, axis } = locator.locate(joints);
      const back = kinematics.forward(joints);
      expect(Math.max(distance(tipMm, pose.tip), distance(axis, pose.axis))).toBeLessThan(1e-10);
      expect(Math.max(distance(back.tip, pose.tip), distance(back.axis, pose.axis))).toBeLessThan(1e-10);
    }
  }
});

test('a head that tilts by B swings its pivot length and the tool', () => {
  const [{ joints }] = kinematicsOf(MACHINE_PRESETS['head-table']).inverse({ tip: [0, 0, 0], axis: leaning(30, 0) });
  expect(joints).toEqual(near([590 + 230 / 2, 620, -530 - 150 + 230 * Math.cos(Math.PI / 6), 30, 0]));
});

test("the OM-1 has Liang's joints", () => {
  const kinematics = kinematicsOf(OM1.machine(), OM1.mount);
  const inches = kinematics.jointsAt([-25.4, -50.8, 76.2], [20, 30]).map((value, c) => (c < 3 ? value / 25.4 : value));
  expect(inches).toEqual(near([12.471844, 11.517949, 19.749166, 20, 30], 5));
  // His tables count B the other way round.
  const [{ joints }] = kinematics.inverse({ tip: [0, 0, 0], axis: unit([-0.11196, 0.01263, 0.99363]) });
  expect([360 - joints[3], 360 + joints[4]]).toEqual(near([353.571, 359.271], 2.39));
});

test('solutions are unwrapped, ranked by travel and then by nearness, and keep the free joint at the pole', () => {
  const pose = { tip: [0, 0, 0], axis: leaning(20, -80) };
  const anglesOf = (machine, previous) =>
    kinematicsOf(machine)
      .inverse(pose, [0, 0, 0, ...previous])
      .map(({ joints, inTravel }) => [...joints.slice(3).map(Math.round), inTravel]);
  expect(anglesOf(MACHINE_PRESETS['table-table'], [15, 715])).toEqual([
    [20, 730, true],
    [-20, 550, true],
  ]);
  expect(anglesOf(changed('table-table', { max: 10 }), [5, 0])).toEqual([
    [-20, -170, true],
    [20, 10, false],
  ]);
  expect(kinematicsOf(NUTATING).inverse({ ...pose, axis: UP }, [0, 0, 0, 1, 77])).toMatchObject([
    { atPole: true, joints: { 3: expect.closeTo(0), 4: 77 } },
  ]);
  expect(kinematicsOf(NUTATING).inverse({ ...pose, axis: leaning(100, 0) })).toEqual([]);
});

test('joints that go straight through 10° bow a tip 100 mm from the axis by 0.38053 mm', () => {
  const kinematics = kinematicsOf(MACHINE_PRESETS['table-table'], { workOffsetMm: [600, 600, -550], toolLengthMm: 0 });
  const [from, to] = [20, 30].map((deg) => kinematics.jointsAt([0, 100, 0], [deg, 0]));
  const { tip } = kinematics.forward(from.map((value, c) => (value + to[c]) / 2));
  expect(distance(tip, [0, 100, 0])).toBeCloseTo(0.38053, 5);
});

/** Upright, then round a cone in steps of 30°. */
function cone(tiltDeg, fromDeg, sweepDeg) {
  const axisAt = (step) => leaning(tiltDeg, fromDeg + 30 * step);
  const lines = Array.from({ length: sweepDeg / 30 }, (_, i) =>
    tiltedLine([i, 0, 0], [i + 1, 0, 0], axisAt(i), axisAt(i + 1)),
  );
  return [turnInPlace([0, 0, 0], UP, axisAt(0)), ...lines];
}

test('a course takes the branch that a later move needs', () => {
  const moves = [
    turnInPlace([0, 0, 0], UP, leaning(20, 90)),
    tiltedLine([0, 0, 0], [9, 0, 0], leaning(20, 90), leaning(70, 90)),
  ];
  const endOf = (machine) => chooseCourse(moves, kinematicsOf(machine)).at(-1).endDeg.map(Math.abs);
  expect(endOf(MACHINE_PRESETS['table-table'])).toEqual(near([70, 0]));
  expect(endOf(changed('table-table', { min: -30 }))).toEqual(near([70, 180]));
});

test('a course winds a limited joint back before a long sweep, and blames the move where even that ends', () => {
  const kinematics = kinematicsOf(MACHINE_PRESETS['head-head']);
  const legs = chooseCourse(cone(30, 10, 600), kinematics);
  expect(legs.find(({ kind }) => kind === 'turn').endDeg[0]).toBeCloseTo(-350);
  expect(legs.at(-1).endDeg).toEqual(near([250, 30]));
  // From -350°, the 24th step of 30° ends at 370°.
  expect(chooseCourse(cone(30, 10, 900), kinematics)).toMatchObject({
    joint: 3,
    moveIndex: 24,
    value: expect.closeTo(370),
  });
});

test('a course finds where a slide leaves its travel between the ends of a move', () => {
  const moves = [tiltedLine([0, 0, 0], [1, 0, 0], leaning(30, -170), leaning(30, -10))];
  const tight = (mm) => {
    const { axes } = MACHINE_PRESETS['table-table'];
    const machine = changed('table-table', { min: 0 }, {}, { axes: { ...axes, x: { ...axes.x, max: 600 + mm } } });
    return kinematicsOf(machine, { workOffsetMm: [700, 600, -550], toolLengthMm: 0 });
  };
  const legs = chooseCourse(moves, tight(101));
  const xs = legs.flatMap((leg) =>
    Array.from({ length: 101 }, (_, i) => legJoints(tight(101), leg, moves[0])(i / 100)[0]),
  );
  expect(Math.max(xs[0], xs.at(-1))).toBeLessThan(650);
  expect(chooseCourse(moves, tight(Math.max(...xs) - 600.001))).toMatchObject({ kind: 'travel', joint: 0 });
});

test('a machine file names what is wrong with its rotary joints', () => {
  expect(
    jointsOf(MACHINE_PRESETS['head-table'])
      .map(({ name, max }) => [name, max])
      .slice(3),
  ).toEqual([
    ['b', 120],
    ['c', Infinity],
  ]);
  expect(() => changed('table-table', { name: 'c', direction: [1, 0, 0] })).toThrow(/different names/);
  expect(() => changed('table-table', { direction: [0, 0, -1] })).toThrow(/parallel/);
  expect(() => changed('table-table', { name: 'c' }, { name: 'a' })).toThrow(/list the carrier first/);
  expect(() => changed('table-table', {}, { max: 90 })).toThrow(/both min and max/);
  expect(() => changed('table-table', { direction: [0, 0, 0] })).toThrow(/must not be zero/);
});
