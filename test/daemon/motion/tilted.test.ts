import { describe, expect, test } from 'vitest';
import { parseDaemonConfig } from '../../../config/daemon.js';
import { MACHINE_PRESETS, parseMachine } from '../../../config/machine.js';
import { positionOf } from '../../../daemon/api/views.js';
import { startBridge } from '../../../daemon/bridge/service.js';
import { linkFor } from '../../../daemon/motion/connection.js';
import { turnInPlace } from '../../../geometry/kinematics/turn-in-place.js';
import { cross, distance, minus, norm, unit } from '../../../geometry/vector.js';
import { exceedsLimits, LimitMeter } from '../../../hil-sim/measure/limit-meter.js';
import { PathMeter } from '../../../hil-sim/measure/path-meter.js';
import { ToolLocator } from '../../../hil-sim/measure/tool-locator.js';
import { leaning, playTilted, tiltedLine, UP } from '../../support/tilted.js';
import { codeOf, program, smallMill, Workshop } from './workshop.js';

const PRESETS = ['table-table', 'head-table', 'head-head'];
const LENGTH_MM = 60;
const MOUNT = { workOffsetMm: [205, 195, -200], toolLengthMm: LENGTH_MM };
const OFFSET_MM = [205, 195, -200 + LENGTH_MM];

function fiveAxis(preset, rest = {}) {
  const slide = { maxVelocity: 400, maxAcceleration: 3000, maxJerk: 60_000 };
  const across = { min: 0, max: 400, home: 'min', ...slide };
  const joints = MACHINE_PRESETS[preset].rotary.joints.map((joint) => ({
    ...joint,
    ...(joint.side === 'table' && { pivotMm: [200, 200, -210] }),
    home: 'max',
  }));
  return parseMachine({
    periodMs: 4,
    axes: { x: across, y: across, z: { min: -300, max: 0, home: 'max', ...slide } },
    rotary: { joints, pivotLengthMm: 40 },
    homing: { seekFeed: 24_000, latchFeed: 1800, pullOffMm: 2 },
    approach: { clearanceMm: 2, plungeFeed: 3000 },
    spindle: { spinUpS: 0.1 },
    ...rest,
  });
}

const SPIN = { kind: 'spindle', rpm: 9000 };
const [A, B, C] = [leaning(25, 10), leaning(40, 70), leaning(30, 140)];
const rapid = ({ feed: _, ...move }) => ({ ...move, kind: 'rapid' });
/** From upright in the air, down into the work, round a corner, and back. */
const BLADE = [
  turnInPlace([0, 0, 10], UP, A),
  rapid(tiltedLine([0, 0, 10], [0, 0, -8], A, A)),
  tiltedLine([0, 0, -8], [20, 0, -8], A, B),
  tiltedLine([20, 0, -8], [20, 20, -8], B, C),
  rapid(tiltedLine([20, 20, -8], [20, 20, 10], C, C)),
  turnInPlace([20, 20, 10], C, UP),
];

/** A homed machine whose controller does not say that it is simulated, with every joint position kept. */
async function shopOf(preset, { machine = fiveAxis(preset), length = true, homed = true } = {}) {
  const shop = new Workshop('setpoint', machine, [100, 120, -60]);
  Object.assign(shop.simulator.controller.traits, { simulated: false });
  await shop.boot({ jogTimeoutMs: 60_000 });
  if (homed) await shop.do('home');
  if (homed && length) await shop.do('tool', { action: 'length', lengthMm: LENGTH_MM });
  const joints = [shop.trueMm];
  shop.onSetpoint = (mm) => joints.push([...mm]);
  const poseOf = (at, mount = MOUNT) => {
    const { tipMm, axis } = new ToolLocator(machine, mount).locate(at);
    return { tip: [...tipMm], axis: [...axis] };
  };
  const run = async (verb, body = {}) => {
    await shop.send(verb, body);
    return (await shop.settle()).run;
  };
  const reach = (test) => shop.until(() => test(poseOf(shop.trueMm).tip));
  const withinLimits = () => {
    const meter = new LimitMeter(machine);
    for (const at of joints) meter.add(at);
    return !exceedsLimits(meter.read());
  };
  return { shop, machine, joints, poseOf, run, reach, withinLimits };
}

const close = (values, digits = 6) => values.map((value) => expect.closeTo(value, digits));
const turns = (at, i, all) => i > 0 && distance([...at.slice(3), 0], [...all[i - 1].slice(3), 0]) > 0;

function offPathMm(moves, tips) {
  const meter = new PathMeter(moves);
  for (const tip of tips) meter.add(tip);
  return meter.offPathMm;
}

/** Every step below the clear height and off the path goes along the tool's own axis, with the rotary joints still. */
function expectAlongAxis(poses) {
  const steps = poses.slice(1).flatMap((pose, i) => {
    const step = minus(pose.tip, poses[i].tip);
    return pose.tip[2] < 0 && norm(...step) > 1e-4 ? [norm(...cross(unit(step), pose.axis))] : [];
  });
  expect(steps.length).toBeGreaterThan(10);
  expect(Math.max(...steps)).toBeLessThan(1e-4);
}

describe.each(PRESETS)('on %s', (preset) => {
  test('the controller executes the planned joints, having turned only at the top', async () => {
    const { shop, machine, joints, poseOf, run, withinLimits } = await shopOf(preset);
    const [first, second] = machine.rotary.joints.map(({ name }) => name);
    await shop.do('jog', { toMm: [215, 205, -40], feed: 20_000 });
    await shop.do('jog', { byDeg: { [first]: 5, [second]: -6 }, feed: 9000 });
    shop.store('blade', [[SPIN, ...BLADE]], OFFSET_MM);
    const begun = joints.length;
    expect(await run('start', { job: 'blade' })).toMatchObject({ outcome: 'completed' });

    const planned = playTilted(BLADE, machine, undefined, MOUNT).joints;
    const start = joints.findIndex((at) => at.every((value, c) => Math.abs(value - planned[0][c]) < 1e-8));
    const moving = (all) =>
      all.filter((at, i) => i > 0 && at.some((value, c) => Math.abs(value - all[i - 1][c]) > 1e-7));
    const [received, wanted] = [moving(joints.slice(start)), moving(planned)];
    expect(received.length).toBe(wanted.length);
    expect(Math.max(...received.flatMap((at, i) => at.map((value, c) => Math.abs(value - wanted[i][c]))))).toBeLessThan(
      1e-7,
    );
    expect(
      offPathMm(
        BLADE,
        received.map((at) => poseOf(at).tip),
      ),
    ).toBeLessThan(1e-4);
    const turning = joints.slice(begun, start).filter(turns);
    expect(turning.length).toBeGreaterThan(10);
    expect(turning.every((at) => at[2] === 0)).toBe(true);
    expect(withinLimits()).toBe(true);
    expect(positionOf(shop.report)).toMatchObject({
      machineMm: close([225, 215, -130]),
      workMm: close([20, 20, 10]),
      rotary: { anglesDeg: { [first]: 0, [second]: 0 }, toolAxis: UP },
    });
  });

  test('after a kill the restart leaves and enters the work along the axis, and skips nothing', async () => {
    const { shop, joints, poseOf, run, reach, withinLimits } = await shopOf(preset);
    shop.store('blade', [[SPIN, ...BLADE.map((move) => ({ ...move, ...(move.feed && { feed: 900 }) }))]], OFFSET_MM);
    await shop.send('start', { job: 'blade' });
    await reach(([, y, z]) => z < -7 && y > 11);
    shop.kill();
    await shop.wait(2000);
    const killed = poseOf(shop.trueMm);
    await shop.boot();
    await shop.do('reset');
    expect(positionOf(shop.report)).toMatchObject({
      workMm: close(killed.tip),
      rotary: { toolAxis: close(killed.axis) },
    });

    joints.splice(0, Infinity, shop.trueMm);
    expect(await run('restart')).toMatchObject({ outcome: 'completed' });
    const poses = joints.map((at) => poseOf(at));
    const top = joints.findIndex((at) => at[2] === 0);
    const entry = poses.findIndex(({ tip }, i) => i > top && Math.abs(tip[2] + 8) < 1e-7);
    expectAlongAxis(poses.slice(0, entry));
    expect(poses[entry].tip[0]).toBeCloseTo(20, 5);
    expect(poses[entry].tip[1]).toBeGreaterThan(1);
    expect(poses[entry].tip[1]).toBeLessThan(killed.tip[1]);
    const rest = [tiltedLine(poses[entry].tip, [20, 20, -8], UP, UP), BLADE[4]];
    expect(
      offPathMm(
        rest,
        poses.slice(entry).map(({ tip }) => tip),
      ),
    ).toBeLessThan(1e-4);
    expect(withinLimits()).toBe(true);
  });
});

test('a hold, a jog away, an override and a pause keep the tip on the plan, and a stop leaves it there', async () => {
  const { shop, joints, poseOf, reach, withinLimits } = await shopOf('table-table');
  const moves = [...BLADE.slice(0, 3), { kind: 'pause' }, { ...BLADE[3], feed: 600 }, ...BLADE.slice(4)];
  shop.store('blade', [[SPIN, ...moves]], OFFSET_MM);
  await shop.send('start', { job: 'blade' });
  await reach((tip) => distance(tip, [0, 0, 10]) < 1e-6);
  const start = joints.length;
  await reach(([, , z]) => z < 9);
  await shop.do('hold');
  expect(shop.report).toMatchObject({ state: 'held', outputs: { spindleRpm: 9000 } });
  const held = { index: joints.length, at: shop.trueMm };
  expect(poseOf(held.at).tip[0]).toBeLessThan(19);
  await shop.do('jog', { byMm: [0, 0, 30], feed: 9000 });
  await shop.do('jog', { byDeg: { c: 15 }, feed: 9000 });
  await shop.do('override', { feedPercent: 150 });
  await shop.do('resume');
  expect(shop.report.state).toBe('paused');
  await shop.send('resume');
  await reach(([, y]) => y > 5 && y < 6 && shop.report.run.fraction > 0.4);
  await shop.do('stop');
  expect(shop.report).toMatchObject({ state: 'idle', run: { outcome: 'stopped' }, outputs: { spindleRpm: 0 } });

  const away = joints.findIndex((at, i) => i > held.index && at[2] > held.at[2] + 29);
  const back = joints.findIndex((at, i) => i > away && at.every((value, c) => Math.abs(value - held.at[c]) < 1e-7));
  const tips = [...joints.slice(start, held.index), ...joints.slice(back)].map((at) => poseOf(at).tip);
  expect(offPathMm(BLADE, tips)).toBeLessThan(1e-4);
  const afterPause = tips.filter(([, y]) => y > 3 && y < 5);
  expect(distance(afterPause[0], afterPause[1]) / 0.004).toBeCloseTo(15, 1);
  expect(withinLimits()).toBe(true);
});

test('a hold or a stop in the turn at the top waits there', async () => {
  const { shop, run, withinLimits } = await shopOf('table-table');
  await shop.do('jog', { toDeg: { a: -110 }, feed: 9000 });
  shop.store('flat', [program([0, 0, 5], [0, 0, 0, 600], [5, 0, 0, 600])], OFFSET_MM);
  await shop.send('start', { job: 'flat' });
  await shop.until(() => shop.trueMm[3] > -109);
  expect(shop.report.state).toBe('running');
  await shop.do('hold');
  const held = shop.trueMm;
  await shop.wait(500);
  expect([shop.report.state, shop.trueMm]).toEqual(['held', held]);
  await shop.send('resume');
  await shop.until(() => shop.trueMm[3] > held[3] + 1);
  expect(await run('stop')).toMatchObject({ outcome: 'stopped' });
  expect(shop.trueMm[3]).toBeLessThan(-1);
  expect(await run('restart')).toMatchObject({ outcome: 'completed' });
  expect(shop.trueMm).toEqual(close([210, 195, -140, 0, 0]));
  expect(withinLimits()).toBe(true);
});

test("a tool change and a park draw the tool out along its axis, and the next tool's length places its tip", async () => {
  const machine = fiveAxis('head-head', { toolChange: { atMm: [50, 50] } });
  const { shop, joints, poseOf, run, reach, withinLimits } = await shopOf('head-head', { machine });
  // Each tool begins and ends in the work, leaning.
  shop.store('two', [[BLADE[2]], [BLADE[3], { kind: 'park', machineMm: [30, 40, null] }]], OFFSET_MM);
  await shop.send('start', { job: 'two' });
  await reach((tip) => distance(tip, [20, 0, -8]) < 1e-6);
  const done = joints.length - 1;
  expect((await shop.settle()).pauseMessage).toMatch(/Change to tool 2 .*, and give its length\.$/);
  expectAlongAxis(joints.slice(done).map((at) => poseOf(at)));
  expect(shop.trueMm).toEqual([50, 50, 0, 0, 0]);
  expect(await codeOf(shop.send('resume'))).toBe('TOOL_LENGTH_UNKNOWN');
  await shop.do('tool', { action: 'length', lengthMm: 57 });
  await shop.do('tool', { action: 'length', lengthMm: 75 });
  const changed = joints.length;
  expect(await run('resume')).toMatchObject({ outcome: 'completed' });
  const tips = joints.slice(changed).map((at) => poseOf(at, { ...MOUNT, toolLengthMm: 75 }).tip);
  const cut = tips.filter(([, , z]) => z < -8 + 1e-5);
  expect([cut[0], cut.at(-1)]).toEqual([close([20, 0, -8], 3), close([20, 20, -8], 3)]);
  expect(offPathMm([BLADE[3]], cut)).toBeLessThan(1e-4);
  expect(shop.trueMm).toEqual([30, 40, 0, 0, 0]);
  expect(withinLimits()).toBe(true);
});

test("a dry run is lifted, keeps the spindle off, and goes round by the top where the next tool's course differs", async () => {
  const { shop, joints, poseOf, run, withinLimits } = await shopOf('table-table');
  const [far, on] = [leaning(30, 170), leaning(30, 180)];
  const first = [SPIN, tiltedLine([0, 0, -8], [9, 0, -8], leaning(30, 60), far)];
  const second = [tiltedLine([9, 0, -8], [9, 9, -8], far, on), { kind: 'pause' }, { kind: 'spindle', rpm: 0 }];
  shop.store(
    'two',
    [[tiltedLine([0, -9, -8], [0, 0, -8], leaning(30, -50), leaning(30, 60)), ...first], second],
    OFFSET_MM,
  );
  shop.onMotion = () => expect(shop.mill.outputs.spindleRpm).toBe(0);
  await run('start', { job: 'two', dryRun: true, liftMm: 20 });
  expect(await run('resume')).toMatchObject({ outcome: 'completed' });
  expect(poseOf(shop.trueMm)).toEqual({ tip: close([9, 9, 12]), axis: close(on) });
  expect(joints.filter((at, i) => at[2] === 0 && joints[i + 1][2] < 0)).toHaveLength(2);
  expect(withinLimits()).toBe(true);
});

test("a tool's length is forgotten when another may be in the spindle", async () => {
  const { shop } = await shopOf('table-table');
  const lengthMm = () => shop.report.setup.gaugeLengthMm;
  await shop.do('tool', { action: 'set', number: 1 });
  await shop.do('zero', { x: 0, y: 0, z: 0 });
  expect(lengthMm()).toBe(LENGTH_MM);
  await shop.do('tool', { action: 'change', number: 2 });
  await shop.do('zero', { z: 0 });
  expect(lengthMm()).toBeUndefined();
  await shop.do('tool', { action: 'length', lengthMm: 80 });
  await shop.do('tool', { action: 'length', lengthMm: 85 });
  await shop.do('resume');
  expect([lengthMm(), shop.report.workMm]).toEqual([85, [0, 0, 0]]);
  await shop.do('tool', { action: 'set', number: 3 });
  expect(lengthMm()).toBeUndefined();
});

test("the tool setter is probed with the joints square, and carries the tool's length over a change", async () => {
  const probing = { seekFeed: 3000, latchFeed: 600, backOffMm: 2 };
  const machine = fiveAxis('table-table', { probing, toolChange: { setterMm: [10, 10, -30] } });
  const { shop } = await shopOf('table-table', { machine });
  let longerMm = 0;
  shop.mill.touches = ([, , z, a, c]) => z - longerMm <= -20 && Math.hypot(a, c - 360) < 1e-4;
  await shop.do('jog', { byDeg: { a: 10, c: 350 }, feed: 20_000 });
  await shop.do('tool', { action: 'change', number: 2 });
  longerMm = 7;
  await shop.do('resume');
  expect(shop.report.setup).toMatchObject({ tool: { number: 2 }, gaugeLengthMm: expect.closeTo(LENGTH_MM + 7, 5) });
});

test('homing finds Z first and the rotary joints last, and leaves them square', async () => {
  const { shop, joints } = await shopOf('table-table', { homed: false });
  shop.mill.positionMm.set([100, 120, -60, 50, 700]);
  shop.simulator.reset();
  await shop.until(() => shop.report.state === 'fault');
  await shop.do('reset');
  joints.splice(0, Infinity, shop.trueMm);
  await shop.do('home');
  expect(joints.find(turns).slice(0, 3)).toEqual(close([0, 0, 0], 4));
  expect(shop.trueMm).toEqual(close([0, 0, 0, 0, 720], 4));
  expect(shop.report).toMatchObject({ homed: true, rotary: { anglesDeg: { a: 0, c: 0 } } });
});

test('an endless table is not unwound for a job', async () => {
  const { shop, joints, run } = await shopOf('table-table');
  await shop.do('jog', { byDeg: { c: 725 }, feed: 20_000 });
  joints.length = 0;
  shop.store('blade', [BLADE], OFFSET_MM);
  expect(await run('start', { job: 'blade' })).toMatchObject({ outcome: 'completed' });
  expect(Math.min(...joints.map((at) => at[4]))).toBeGreaterThan(500);
});

test('what is unsafe is refused, and nothing moves', async () => {
  const { shop, joints } = await shopOf('head-table', { length: false });
  const refusal = (verb, body = {}) => codeOf(shop.send(verb, body));
  await shop.do('jog', { toMm: [200, 200, -100], feed: 20_000 });
  await shop.do('zero', { x: 0, y: 0, z: 0 });
  await shop.do('jog', { toDeg: { b: 30 }, feed: 9000 });
  const periods = joints.length;
  shop.store('blade', [BLADE], OFFSET_MM);
  shop.store('flat', [program([0, 0, 5], [0, 0, 0, 600])], OFFSET_MM);
  expect(positionOf(shop.report)).toMatchObject({ workMm: null, rotary: { toolAxis: close(leaning(30, 0)) } });
  expect(await refusal('start', { job: 'blade' })).toBe('TOOL_LENGTH_UNKNOWN');
  await shop.do('tool', { action: 'length', lengthMm: LENGTH_MM });
  // Its tip stays within the travel, and the leaning head does not.
  shop.store('wide', [BLADE], [200, 365, -140]);
  shop.store('late', [program([0, 0, 11], [0, 0, 10]), BLADE], [200, 200, -285]);
  for (const job of ['wide', 'late']) expect(await refusal('start', { job })).toBe('TRAVEL_EXCEEDED');
  expect(await refusal('start', { job: 'blade', dryRun: true })).toBe('LIFT_UNKNOWN');
  await expect(shop.send('start', { job: 'flat' })).rejects.toMatchObject({
    code: 'NOT_SQUARE',
    remedy: expect.stringContaining('--along 0.5,0,0.866'),
  });
  expect(await refusal('start', { job: 'blade' })).toBe('NOT_SQUARE');
  for (const text of ['G0 X1', 'G91 G38.2 Z-1 F100', 'G10 L20 X0', 'T2 M6'])
    expect(await refusal('line', { text })).toBe('NOT_SQUARE');
  expect(await refusal('probe')).toBe('NOT_SQUARE');
  expect(await refusal('zero', { z: 0 })).toBe('NOT_SQUARE');
  expect(await refusal('jog', { byDeg: { b: 91 }, feed: 100 })).toBe('TRAVEL_EXCEEDED');
  expect(await refusal('jog', { byDeg: { a: 1 }, feed: 100 })).toBe('JOG_INVALID');
  await shop.wait(500);
  expect([joints.length, shop.report.interrupted]).toEqual([periods, undefined]);
});

test('a restart does not home a head that may lean in the work', async () => {
  const { shop, reach } = await shopOf('head-head');
  shop.store('blade', [BLADE], OFFSET_MM);
  await shop.send('start', { job: 'blade' });
  await reach(([x, , z]) => z < -7 && x > 5);
  shop.mill.estopPressed = true;
  await shop.settle();
  shop.mill.estopPressed = false;
  await shop.do('reset');
  expect(await codeOf(shop.send('restart'))).toBe('RESTART_UNAVAILABLE');
});

test('a tilted job that was stored for five axes is refused on three', async () => {
  const { shop } = await shopOf('table-table', { homed: false });
  shop.store('blade', [[SPIN, ...BLADE]], OFFSET_MM);
  const small = await new Workshop('grbl', smallMill()).boot();
  const start = { verb: 'start' as const, id: 'r', job: 'blade', file: `${shop.folder}/plans/blade.moves` };
  await expect(small.control.perform(start)).rejects.toMatchObject({
    code: 'TILT_UNSUPPORTED',
    message: expect.stringContaining('Move 2 tilts'),
  });
});

test('Grbl, Klipper, the bridge and a slow line refuse five joints', async () => {
  const machine = MACHINE_PRESETS['table-table'];
  const open = async (protocol) =>
    linkFor(
      { machine, config: parseDaemonConfig({ link: { protocol } }), brokerUrl: '', storeFolder: '' },
      115_200,
      () => {},
    );
  expect(await Promise.all(['grbl', 'klipper', 'setpoint'].map((protocol) => codeOf(open(protocol))))).toEqual([
    'LINK_UNABLE',
    'LINK_UNABLE',
    'LINK_TOO_SLOW',
  ]);
  expect(await codeOf(startBridge({ protocol: 'setpoint', machine } as never))).toBe('LINK_UNABLE');
});
