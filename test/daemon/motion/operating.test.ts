import { describe, expect, test } from 'vitest';
import { fitToController } from '../../../daemon/motion/controller-limits.js';
import { codeOf, PROTOCOLS, program, smallMill, Workshop } from './workshop.js';

/** Within a few steps, which is what a switch or a probe repeats to. */
const near = (mm) => mm.map((value) => expect.closeTo(value, 1.5));

const SPINDLE = { kind: 'spindle', rpm: 10_000 };
const SLOT = program([0, 0, 3], SPINDLE, [0, 0, 1], [0, 0, -1, 300], [10, 0, -1, 1200], [10, 0, 3]);
const SECOND_SLOT = program([10, 0, 3], [10, 5, 3], [10, 5, -1, 300], [0, 5, -1, 1200], [0, 5, 3]);

async function homed(protocol, machine = undefined) {
  const shop = await new Workshop(protocol, machine).boot();
  await shop.do('home');
  return shop;
}

/** The least true Z from now on, while the spindle turns. */
function watchDepth(shop) {
  const seen = { mm: Infinity };
  shop.onMotion = ([, , z]) => (seen.mm = shop.mill.outputs.spindleRpm ? Math.min(seen.mm, z) : seen.mm);
  return seen;
}

describe.each(PROTOCOLS)('on %s', (protocol) => {
  test('nothing is placed before homing, and after it nothing leaves the travel', async () => {
    const shop = await new Workshop(protocol).boot();
    shop.store('slot', [SLOT]);
    expect(await codeOf(shop.do('zero', { x: 0 }))).toBe('NOT_HOMED');
    expect(await codeOf(shop.do('start', { job: 'slot' }))).toBe('NOT_HOMED');
    await shop.do('home');
    expect(shop.trueMm).toEqual(near([0, 0, 0]));
    expect(await codeOf(shop.do('jog', { byMm: [0, 0, 0.1], feed: 600 }))).toBe('TRAVEL_EXCEEDED');
    expect(await codeOf(shop.lines('M3 S5000 G53 G0 X81'))).toBe('TRAVEL_EXCEEDED');
    await shop.do('offset', { x: 75, y: 10 });
    expect(await codeOf(shop.do('start', { job: 'slot' }))).toBe('WORK_OFFSET_MISSING');
    await shop.do('offset', { z: -20 });
    expect(await codeOf(shop.do('start', { job: 'slot' }))).toBe('TRAVEL_EXCEEDED');
    await shop.wait(500);
    expect([shop.trueMm, shop.mill.outputs.spindleRpm]).toEqual([near([0, 0, 0]), 0]);
  });

  test('a jog that ends short of its point says so, and one that arrives does not', async () => {
    const shop = await homed(protocol);
    const stoppedJogs = () => shop.report.tasks.filter(({ verb }) => verb === 'jog');
    await shop.send('jog', { byMm: [1.2345, 0.777, -0.1], feed: 600 });
    await shop.settle();
    expect([shop.trueMm[0], stoppedJogs()]).toEqual([expect.closeTo(1.2345, 1.5), []]);

    const unheard = await shop.send('jog', { byMm: [50, 0, 0], feed: 600 });
    await shop.settle();
    const held = await shop.send('jog', { toMm: [50, 0, 0], feed: 600 });
    await shop.wait(200).then(() => shop.send('hold'));
    await shop.settle();
    expect(stoppedJogs()).toEqual([unheard, held].map((id) => ({ id, verb: 'jog', outcome: 'stopped' })));
  });

  test('a jog goes on while its client is heard, brakes when it is not, and ends at the soft limit', async () => {
    const shop = await homed(protocol);
    await shop.do('spindle', { rpm: 10_000 });
    const jog = await shop.send('jog', { direction: [1, 0, 0], feed: 600 });
    for (let i = 0; i < 10; i++) await shop.wait(200).then(() => shop.send('keep-jogging', { jog }));
    await shop.settle();
    // Two seconds heard and half a second of silence at 10 mm/s, and then at most the lead and the braking.
    expect(shop.trueMm[0]).toBeGreaterThan(22);
    expect(shop.trueMm[0]).toBeLessThan(28);
    expect(await codeOf(shop.send('keep-jogging', { jog }))).toBe('JOG_OVER');
    expect(shop.mill.outputs.spindleRpm).toBeCloseTo(10_000, -2);

    const down = await shop.send('jog', { direction: [0, 0, -1], feed: 3000 });
    while ((await codeOf(shop.send('keep-jogging', { jog: down }))) === 'accepted') await shop.wait(200);
    expect([shop.report.state, shop.trueMm[2]]).toEqual(['idle', expect.closeTo(-40, 1.5)]);
    await shop.do('stop');
    expect(shop.mill.outputs.spindleRpm).toBe(0);
  });

  test('one-line commands keep their modes and outputs, and offsets outlive the daemon and the controller', async () => {
    const shop = await homed(protocol);
    await shop.lines(
      'g53 g0 x20 y30 z-10',
      'G10 L20 P2 X0 Y0 Z1 (touch off)',
      'G55 M3 S12000 M8',
      'G20 G91 G1 X1 F100',
      'Y-.5',
    );
    expect(shop.trueMm).toEqual(near([45.4, 17.3, -10]));
    expect(shop.mill.outputs).toEqual({ spindleRpm: expect.closeTo(12_000, -2), flood: true, mist: false });
    await shop.lines('M5 M9');
    expect(shop.mill.outputs).toMatchObject({ spindleRpm: 0, flood: false });

    shop.kill();
    shop.simulator.reset();
    await shop.boot();
    expect(await codeOf(shop.lines('G0 X0'))).toBe('NOT_HOMED');
    await shop.do('home');
    await shop.lines('G0 X0 Y0 Z0');
    expect(shop.trueMm).toEqual(near([20, 30, -11]));
  });

  test('probing sets Z under the plate; a miss, a closed probe and a turning spindle set nothing', async () => {
    const shop = await homed(protocol);
    shop.mill.touches = ([, , z]) => z <= -12.34;
    await shop.do('probe', { plateMm: 5 });
    const { offsets } = shop.report.setup;
    expect(offsets).toMatchObject([{ system: 'G54', mm: [null, null, expect.closeTo(-17.34, 1.5)] }]);
    expect(shop.mill.probeClosed).toBe(false);

    await shop.do('spindle', { rpm: 5000 });
    expect(await codeOf(shop.do('probe'))).toBe('PROBE_FAILED');
    await shop.do('spindle', { rpm: 0 });
    shop.mill.touches = () => false;
    expect(await codeOf(shop.do('probe', { distanceMm: 3 }))).toBe('PROBE_FAILED');
    const atMm = shop.trueMm;
    shop.mill.touches = () => true;
    await shop.wait(1000);
    expect(await codeOf(shop.do('probe'))).toBe('PROBE_FAILED');
    expect(shop.trueMm).toEqual(atMm);
    expect(shop.report).toMatchObject({ state: 'idle', setup: { offsets } });
  });

  test('each switch of an output is reported by the time that it is done', async () => {
    const shop = await homed(protocol);
    for (let turn = 0; turn < 24; turn++) {
      const flood = turn % 2 === 0;
      await shop.do('coolant', { flood });
      expect([shop.report.outputs.flood, shop.mill.outputs.flood]).toEqual([flood, flood]);
    }
  });

  test('a hold ends probing, and nothing follows it', async () => {
    const shop = await homed(protocol);
    shop.mill.touches = ([, , z]) => z <= -20;
    await shop.send('probe');
    await shop.wait(500);
    await shop.do('hold');
    await shop.wait(3000);
    expect(shop.trueMm[2]).toBeGreaterThan(-10);
    expect(shop.report).toMatchObject({ state: 'idle', tasks: [{}, { outcome: 'stopped' }], setup: { offsets: [] } });
  });

  test('with a tool setter, a longer tool cuts to the same depth', async () => {
    const shop = await homed(protocol, smallMill({ toolChange: { atMm: [40, 2], setterMm: [70, 70, -38] } }));
    let longerMm = 0;
    shop.mill.touches = ([x, y, z]) => Math.hypot(x - 70, y - 70) < 1 && z - longerMm <= -15;
    await shop.do('offset', { x: 20, y: 20, z: -20 });
    shop.store('slots', [SLOT, SECOND_SLOT]);
    const first = watchDepth(shop);
    await shop.do('start', { job: 'slots' });
    expect(shop.report).toMatchObject({ state: 'paused', pauseMessage: 'Change to tool 2 (flat:3).' });
    expect([shop.trueMm, shop.mill.outputs.spindleRpm]).toEqual([near([40, 2, 0]), 0]);
    expect(await codeOf(shop.do('spindle', { rpm: 1000 }))).toBe('WRONG_STATE');
    longerMm = 6.5;
    const second = watchDepth(shop);
    await shop.do('resume');
    expect(shop.report.run.outcome).toBe('completed');
    expect([first.mm, second.mm - longerMm]).toEqual(near([-21, -21]));

    await shop.do('start', { job: 'slots' });
    expect(shop.report.pauseMessage).toContain('tool 1');
    longerMm = 0;
    const again = watchDepth(shop);
    await shop.do('resume');
    expect([again.mm]).toEqual(near([-21]));
  });

  test('a machine without switches cuts two tools from touch-offs, and never rises further than it must', async () => {
    const shop = await new Workshop(protocol, smallMill({ switches: false }), [30, 30, -20]).boot({
      jogTimeoutMs: 60_000,
    });
    expect(await codeOf(shop.do('home'))).toBe('LINK_UNABLE');
    await shop.do('zero', { x: 0, y: 0, z: 0 });
    shop.store('slots', [SLOT, SECOND_SLOT]);
    const heights = [];
    shop.onMotion = ([, , z]) => heights.push(z);
    await shop.do('start', { job: 'slots' });
    expect([Math.min(...heights), Math.max(...heights)]).toEqual(near([-21, -17]));
    expect(await codeOf(shop.do('resume'))).toBe('TOOL_LENGTH_UNKNOWN');
    await shop.do('jog', { byMm: [-5, 2, 2], feed: 1000 });
    shop.mill.touches = ([, , z]) => z <= -16.5;
    await shop.do('probe');
    shop.mill.touches = () => false;
    const depth = watchDepth(shop);
    await shop.do('resume');
    expect(shop.report.run.outcome).toBe('completed');
    expect([depth.mm, ...shop.trueMm]).toEqual(near([-17.5, 30, 35, -13.5]));
  });

  test('a dry run traces the path above the work with nothing on, and is not journalled', async () => {
    const shop = await homed(protocol);
    await shop.do('offset', { x: 20, y: 20, z: -20 });
    await shop.do('coolant', { flood: true });
    shop.store('slots', [SLOT, SECOND_SLOT]);
    expect(await codeOf(shop.do('start', { job: 'slots', dryRun: true, liftMm: 18 }))).toBe('TRAVEL_EXCEEDED');
    const seen = [];
    shop.onMotion = ([x, y, z]) =>
      seen.push({ x, y, z, on: shop.mill.outputs.spindleRpm !== 0 || shop.mill.outputs.flood });
    await shop.do('start', { job: 'slots', dryRun: true });
    expect(shop.report).toMatchObject({ run: { outcome: 'completed' }, interrupted: undefined, setup: { tool: null } });
    expect(seen.some(({ on }) => on)).toBe(false);
    const most = (of) => seen.reduce((mm, point) => Math.max(mm, of(point)), -Infinity);
    expect([most(({ x }) => x), most(({ y }) => y), -most(({ z }) => -z)]).toEqual(near([30, 25, -17]));
  });

  test('after a pause the job goes on in place, or from above if the tool was moved', async () => {
    const shop = await homed(protocol);
    const pause = { kind: 'pause', message: 'Look.' };
    shop.store(
      'looks',
      [program([0, 0, 3], SPINDLE, [0, 0, 1], [0, 0, -1, 300], pause, [5, 0, -1, 600], pause, [10, 0, -1, 600])],
      [20, 20, -20],
    );
    await shop.do('start', { job: 'looks' });
    expect(shop.report).toMatchObject({ state: 'paused', pauseMessage: 'Look.', run: { line: 40 } });
    const seen = [];
    shop.onMotion = (mm) => seen.push([...mm, shop.mill.outputs.spindleRpm]);
    await shop.do('resume');
    expect(seen.every(([, , z]) => Math.abs(z + 21) < 0.05)).toBe(true);
    await shop.lines('G0 Z5', 'X30 Y30 M5');
    seen.length = 0;
    await shop.do('resume');
    const low = seen.filter(([, , z]) => z < -17);
    expect(low.every(([x, y, , rpm]) => x > 24.9 && Math.abs(y - 20) < 0.05 && rpm > 9900)).toBe(true);
    expect(shop.trueMm).toEqual(near([30, 20, -21]));
  });

  test('the estimate is the time that the job takes, and the time left falls with it', async () => {
    const shop = await homed(protocol);
    const passes = Array.from({ length: 60 }, (_, i) => [30 * ((i + 1) % 2), i / 2, 0, i < 30 ? 900 : 3000]);
    const { estimatedS } = shop.store('raster', [program([0, 0, 0], ...passes)], [0, 0, 0]);
    await shop.send('start', { job: 'raster' });
    await shop.wait(40_000);
    const { secondsLeft } = shop.report.run;
    const atMs = shop.nowMs;
    const { run } = await shop.settle();
    expect(Math.abs(run.seconds / estimatedS - 1)).toBeLessThan(0.05);
    expect(Math.abs((shop.nowMs - atMs) / 1000 / secondsLeft - 1)).toBeLessThan(0.1);
  });
});

test('a hold that meets the end of a run keeps the next one from starting', async () => {
  const shop = await homed('setpoint');
  shop.store('slots', [SLOT, SECOND_SLOT], [20, 20, -20]);
  await shop.send('start', { job: 'slots' });
  await shop.until(() => shop.trueMm[0] > 29 && shop.trueMm[2] > -17.2);
  await shop.do('hold');
  await shop.wait(2000);
  expect([shop.report.state, shop.trueMm]).toEqual(['held', near([30, 20, -17])]);
  await shop.do('resume');
  expect(shop.report.state).toBe('paused');
});

test.each([
  'G0 X1,5',
  'G2 X1 Y1 I1',
  'G0 G1 X1',
  'G0 X1 X2',
  'G1 X1',
  'X1',
  'M3',
  'M6',
  'G4',
  'G0 X1 P2',
  'G0 X1e1',
  'G91 G53 G0 X1',
  'G10 L20 P1',
  'G0 X1\nG0 X2',
  'G0 X1 (open',
  'G1 X1 F0',
])('the line %j is refused whole', async (text) => {
  const shop = await new Workshop('setpoint').boot();
  expect(await codeOf(shop.lines(`M8 ${text}`))).toBe('LINE_INVALID');
  expect(shop.report).toMatchObject({ state: 'idle', modes: 'G21 G90', outputs: { flood: false } });
});

test("a $ line is Grbl's to answer, and its limits replace the machine file's", async () => {
  const shop = await homed('grbl');
  expect(shop.report.warnings).toEqual([]);
  expect((await shop.do('line', { text: '$$' })).reply).toContain('$110=3600.000');
  await shop.lines('$110=1200', '$130=50');
  expect(shop.report.warnings.join()).toMatch(/x\.maxVelocity 20 \(not 60\), x from 0 to (49|50)/);
  expect(await codeOf(shop.lines('G53 G0 X60'))).toBe('TRAVEL_EXCEEDED');
  expect(await codeOf(shop.lines('$J=G91X10F100'))).toBe('LINE_INVALID');
  expect(await codeOf((await homed('setpoint')).lines('$$'))).toBe('LINK_UNABLE');
});

test("a machine file may narrow the firmware's travel, unless it counts from another corner", () => {
  const axis = (travelMm) => ({ maxVelocity: 60, maxAcceleration: 800, stepsPerMm: 200, travelMm });
  const limits = { axes: [axis([-199, -1]), axis(undefined), axis([-60, -1])], maxRpm: 25_500 };
  expect(fitToController(smallMill(), limits).machine.axes).toMatchObject({
    x: { min: -199, max: -1 },
    y: { min: 0, max: 80 },
    z: { min: -40, max: -1 },
  });
});
