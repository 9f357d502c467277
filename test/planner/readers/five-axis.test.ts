import { describe, expect, test } from 'vitest';
import { ArcmillError } from '../../../config/errors.js';
import { tipRests } from '../../../geometry/toolpath.js';
import { distance, plusScaled } from '../../../geometry/vector.js';
import { damaged } from '../../support/damage.js';
import { refusalOf } from '../../support/inputs.js';
import { planText, poseAt, posesAlong, strayMm } from '../../support/tilted-programs.js';

const RAD = Math.PI / 180;
const COS30 = Math.cos(30 * RAD);
const near = (actual, expected, withinMm = 1e-6) =>
  expect(distance(actual, expected), `${actual}`).toBeLessThan(withinMm);
const minutesOf = (moves) => moves.reduce((sum, { feed, curve }) => sum + curve.knots.at(-1) / feed, 0);
const apt = (text, options, machine) => planText(`UNITS/MM|FEDRAT/600,MMPM|${text}|FINI`, 'job.apt', machine, options);
const gcode = (text, machine, options) => planText(`G21 G90|${text}|M2`, 'job.nc', machine, options);
/** The origin is on both pivots of the preset's table. */
const CENTRED = { offsets: { G54: [600, 600, -550] } };

describe('five-axis cutter locations', () => {
  test('an axis holds until the next, and TLAXIS gives it to the locations after it', async () => {
    const { moves, summary } = await apt(
      'MULTAX/ON|GOTO/0,0,0|GOTO/20,0,0,0,.5,.8660254|GOTO/40,0,0|TLAXIS/0,0,1|GOTO/60,0,0',
    );
    const tilted = [0, 0.5, COS30];
    const path = [[0, 0, 1], tilted, tilted, [0, 0, 1]].map((axis, i) => ({ tip: [20 * i, 0, 0], axis }));
    expect(strayMm(posesAlong(moves, 0.5), path)).toBeLessThan(0.01);
    expect(moves[0].source.lines[0]).toBe(5);
    expect(summary.warnings.join()).toContain('--locations centre');
  });

  test("a ball's centre stays put while the tip swings about it", async () => {
    const { moves } = await apt('CUTTER/10,5|GOTO/0,0,5,0,0,1|GOTO/0,0,5,.8660254,0,.5', { locations: 'centre' });
    near(poseAt(moves[0], 0).tip, [0, 0, 0]);
    for (const { tip, axis } of posesAlong(moves, 1)) near(plusScaled(tip, 5, axis), [0, 0, 5], 0.01);
  });

  test('a cycle drills along the tool, and --rotate turns the axis too', async () => {
    const text = 'RAPID|GOTO/20,0,0,1,0,0|CYCLE/DRILL,DEPTH,5,MMPM,90,CLEAR,2|GOTO/10,3,0,1,0,0|CYCLE/OFF';
    const cut = (await apt(text, { rotate: 90 })).moves.find(({ kind }) => kind === 'cut');
    near(poseAt(cut, 0).tip, [-3, 12, 0]);
    near(poseAt(cut, 1).tip, [-3, 5, 0]);
    near(poseAt(cut, 1).axis, [0, 1, 0]);
  });

  test.each([
    ['GOTO/5,0,0,1,0,0|GOTO/9,0,0,-1,0,0', 'way round', 5],
    ['GOTO/5,0,0,1,0,0|MULTAX/OFF|GOTO/9,0,0', 'no tool axis', 6],
    ['CIRCLE/5,0,0,0,0,1,5|GOTO/10,0,0,1,0,0', 'along an arc', 5],
    ['CYCLE/DRILL,DEPTH,5,MMPM,90,CLEAR,2|GOTO/9,0,0,1,0,0', 'within a CYCLE', 5],
    ['GOTO/5,0,0,1,0,0', 'not known', 3, { locations: 'centre' }],
  ])('%s is refused', async (text, cause, line, options = {}) => {
    const { message, place } = await refusalOf(() => apt(`GOTO/0,0,0|${text}`, options));
    expect([message, place.line]).toEqual([expect.stringContaining(cause), line]);
  });

  test('a 3-axis machine names the first tilted line', async () => {
    const { code, place } = await refusalOf(() => apt('GOTO/0,0,0|GOTO/5,0,0|GOTO/9,0,0,0,.5,.8660254', {}, 'router'));
    expect([code, place.line]).toEqual(['TILT_UNSUPPORTED', 5]);
  });
});

describe('five-axis G-code', () => {
  test('a table that turns under a still tool draws an arc on the part, in the time that G93 gives', async () => {
    const { moves } = await gcode('G0 X0 Y0 Z100 A0 C0|G93 G1 A30 F2', 'table-table', CENTRED);
    for (const { tip, axis } of posesAlong(moves, 2)) near(tip, plusScaled([0, 0, 0], 100, axis), 0.02);
    near(poseAt(moves.at(-1), 1).tip, [0, -50, 100 * COS30]);
    expect(minutesOf(moves)).toBeCloseTo(0.5, 3);
  });

  test("a head swings the tip by its pivot's and the tool's length, at F degrees a minute", async () => {
    const { moves } = await gcode('T2 M6|G0 X0 Y0 Z0|G1 B30 F60', 'head-head', { toolLengths: { 2: 50 } });
    near(poseAt(moves.at(-1), 1).tip, [-100, 0, 200 * (1 - COS30)]);
    expect(minutesOf(moves)).toBeCloseTo(0.5, 3);
  });

  test('Fanuc adds degrees to the length that F applies to, and LinuxCNC does not', async () => {
    const text = 'G21 G90|G0 X0. Y0. Z0.|G1 X30. A40. F100.|M30';
    for (const [heading, minutes] of [
      ['', 0.3],
      ['O1|', 0.5],
    ])
      expect(minutesOf((await planText(heading + text, 'job.nc', 'table-table', CENTRED)).moves)).toBeCloseTo(
        minutes,
        4,
      );
  });

  test('arcs and cycles at fixed angles lie in the tilted plane', async () => {
    const { moves } = await gcode('G0 A90 C0|G0 X10 Y0 Z20|G3 X-10 I-10 F300|G81 Z12 R18|G80', 'table-table', CENTRED);
    near(poseAt(moves[0], 0.5).tip, [0, -20, 10], 0.02);
    near(
      poseAt(
        moves.findLast(({ kind }) => kind === 'cut'),
        1,
      ).tip,
      [-10, -12, 0],
    );
  });

  test('G43.4 turns the joints evenly, and G43.5 takes the great circle', async () => {
    const byAngles = await gcode('G0 A30 C0|G43.4 H1|G0 X0 Y0 Z0|G1 C90 F900');
    near(poseAt(byAngles.moves[0], 0.5).axis, [0.5 * Math.SQRT1_2, -0.5 * Math.SQRT1_2, COS30], 1e-3);
    expect(byAngles.moves.every(tipRests)).toBe(true);
    expect(minutesOf(byAngles.moves)).toBeCloseTo(0.1, 4);
    const byVector = await gcode('G43.5 H1|G0 X0 Y0 Z0 J-1 K1|G1 I1 K1 F600');
    near(
      poseAt(byVector.moves[0], 0.5).axis,
      [1, -1, 2].map((value) => value / Math.sqrt(6)),
      1e-3,
    );
    expect(minutesOf(byVector.moves)).toBeCloseTo(0.1, 4);
  });

  test('after a lift the joints may turn, and only stand-ins join the two sides', async () => {
    const side = (deg) => `G53 G0 Z0|G0 A${deg}|G43.4 H1|G0 X0 Y${-deg} Z0|G1 X10 F300|G49`;
    const { moves } = await gcode(`${side(90)}|${side(-90)}|G91 G28 Z0|G28 A0 C0`);
    const real = moves.filter(({ standIn }) => !standIn);
    expect(real.map(({ kind }) => kind)).toEqual(['cut', 'cut']);
    near(poseAt(real[1], 0).axis, [0, 1, 0]);
  });

  test('--rollover says which way a joint goes round', async () => {
    const turnedDeg = async (rollover) =>
      (await gcode('G0 A90 C350|G43.4|G0 X0 Y0 Z0|G1 C10 F900', 'table-table', { rollover })).moves[0].curve.knots.at(
        -1,
      );
    expect(await turnedDeg('shortest')).toBeCloseTo(20, 6);
    expect(await turnedDeg('none')).toBeCloseTo(340, 6);
  });

  test.each([
    ['G1 A10', '--offsets'],
    ['G1 B10', '--tool-lengths', 'head-head'],
    ['G1 B10', 'are A and C'],
    ['G43.4|G1 C350', '--rollover'],
    ['G43.4|G2 X2 I1 A10', 'Only G0 and G1'],
    ['G43.4|G1 A10|G49|G0 Z50', 'not known where'],
    ['G43.4|G81 Z-5 R1', 'under G43.4'],
    ['G43.5|G1 A10', 'I, J and K alone'],
    ['G43.5|G1 I0 J0 K0', 'no direction'],
    ['G43.5|G1 I1 K1|G49|G53 G0 Z0|G0 X0 Y0 Z0', 'both angles'],
    ['G92 A0', 'no offsets'],
    ['G53 G0 A20', 'on its path'],
    ['G68.2 X0 Y0 Z0 I0 J30 K0', 'G68.2'],
  ])('%s is refused at its last line', async (text, cause, machine = 'table-table') => {
    const { message, remedy, place } = await refusalOf(() => gcode(`G0 X0 Y0 Z0 F100|${text}`, machine));
    expect([message + remedy, place.line]).toEqual([expect.stringContaining(cause), 2 + text.split('|').length]);
  });
});

describe('TRAORI', () => {
  const siemens = (text) => planText(`G710|G0 X0 Y0 Z0|${text}|M30`, 'job.mpf');

  test('A3, B3 and C3 aim the tool', async () => {
    const { moves } = await siemens('TRAORI|G1 X10 A3=1 C3=1 F500');
    near(poseAt(moves[0], 1).axis, [Math.SQRT1_2, 0, Math.SQRT1_2]);
  });

  test.each([
    ['G1 X10 A3=1 F500', 'need TRAORI'],
    ['TRAORI|G1 A3=1 F500|TRAFOOF|G0 Z50', 'left the tool tilted'],
    ['TRAORI|ORIAXES', 'ORIAXES'],
  ])('%s is refused', async (text, cause) => {
    expect((await refusalOf(() => siemens(text))).message).toContain(cause);
  });
});

test('a damaged five-axis program is refused, or gives a plan that reads back', async () => {
  const text =
    'G0 X0 Y0 Z9 A0 C0\nG93 G1 X3 A5 F20\nG94 G53 G0 Z0\nG43.4\nG0 X0 Y0 Z9\nG1 X4 C9 F300\nG43.5\nX6 I.1 K1';
  let planned = 0;
  for (let seed = 0; seed < 60; seed++) {
    const outcome = await gcode(damaged(text, seed), 'table-table', { ...CENTRED, tolerance: 0.1 }).catch(
      (error) => error,
    );
    if (!(outcome instanceof Error)) planned++;
    else
      expect(outcome instanceof ArcmillError && outcome.place?.file !== 'plan.json', `seed ${seed}: ${outcome}`).toBe(
        true,
      );
  }
  expect(planned).toBeGreaterThan(0);
});
