import { describe, expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { poseBetween } from '../../../geometry/tilt/pose.js';
import { subdivide } from '../../../geometry/tilt/subdivide.js';
import { ToolLocator } from '../../../hil-sim/measure/tool-locator.js';
import { prepareExport } from '../../../planner/export/export-job.js';
import { exportPlan } from '../../../planner/export/export-plan.js';
import { planChunks } from '../../../planner/plan-file/write-plan.js';
import { refusalOf, textFile } from '../../support/inputs.js';
import { planText, posesAlong, strayMm } from '../../support/tilted-programs.js';

const MOUNT = { offsets: { G54: [590, 610, -520] }, toolLengths: 80 };
const TOLERANCE_MM = 0.01;

/** Down, a lean about the tip, a curved pass that swings the free joint, upright again, and up. */
const pass = Array.from({ length: 41 }, (_, i) => {
  const [rad, lean] = [i / 30, 0.4 + 0.1 * Math.sin(i / 6)];
  const axis = [Math.sin(lean) * Math.cos(rad), Math.sin(lean) * Math.sin(rad), Math.cos(lean)];
  return `GOTO/${[20 * Math.cos(rad), 20 * Math.sin(rad), i / 10, ...axis].map((value) => value.toFixed(7))}`;
});
const JOB = `UNITS/MM|LOADTL/1|SPINDL/9000|FEDRAT/600,MMPM|RAPID|GOTO/20,0,20|RAPID|GOTO/20,0,5|GOTO/20,0,0|${pass.join('|')}|GOTO/0,20,6,0,0,1|RAPID|GOTO/0,20,20|FINI`;
const { plan, moves } = await planText(JOB, 'job.apt');
const cutsOf = (all) => all.filter(({ kind }) => kind === 'cut');
const planned = posesAlong(moves, 0.05);

async function exported(dialect, machine, options = MOUNT) {
  const file = textFile([...planChunks(plan)].join(''), 'job.json');
  let text = '';
  const produce = await prepareExport(file, { dialect, options, machine: MACHINE_PRESETS[machine] });
  const { warnings } = produce((chunk) => {
    text += chunk;
  });
  return { text, warnings };
}

/** Each G1 in G93 as a control sees it: the machine's joints at both ends, and its time. */
function blocksOf(text, machine, { offsets, toolLengths }) {
  const letters = ['X', 'Y', 'Z', ...MACHINE_PRESETS[machine].rotary.joints.map(({ name }) => name.toUpperCase())];
  const shift = [offsets.G54[0], offsets.G54[1], offsets.G54[2] + toolLengths, 0, 0];
  const blocks = [];
  let [here, isInverse] = [[0, 0, 0, 0, 0], false];
  for (const line of text.split('\n').filter((each) => !/\(|G53|G28/.test(each))) {
    const word = (letter) => Number(new RegExp(`${letter}(-?[\\d.]+)`).exec(line)?.[1]);
    isInverse = /G93/.test(line) || (isInverse && !/G94/.test(line));
    const to = letters.map((letter, c) => (Number.isNaN(word(letter)) ? here[c] : word(letter) + shift[c]));
    if (isInverse && word('F')) blocks.push({ from: here, to, minutes: 1 / word('F') });
    here = to;
  }
  return blocks;
}

function posesOf(blocks, machine, { offsets, toolLengths }, shares) {
  const locator = new ToolLocator(MACHINE_PRESETS[machine], { workOffsetMm: offsets.G54, toolLengthMm: toolLengths });
  return blocks.flatMap(({ from, to }) =>
    shares.map((share) => {
      locator.locate(from.map((value, c) => value + share * (to[c] - value)));
      return { tip: [...locator.tipMm], axis: [...locator.axis] };
    }),
  );
}

describe('a tilted plan is exported', () => {
  test.each([
    ['linuxcnc', 'table-table'],
    ['fanuc', 'head-table'],
    ['linuxcnc', 'head-head'],
  ])('as %s joints of a %s, which keep to the plan between blocks', async (dialect, machine) => {
    const { text, warnings } = await exported(dialect, machine);
    expect(warnings.join()).not.toContain('no effect');
    const blocks = blocksOf(text, machine, MOUNT);
    const strayedMm = strayMm(posesOf(blocks, machine, MOUNT, [0.2, 0.45, 0.7, 1]), planned);
    expect(strayedMm).toBeLessThan(TOLERANCE_MM);
    expect(strayedMm).toBeGreaterThan(TOLERANCE_MM / 3);
    const plannedMinutes = cutsOf(moves).reduce((sum, { feed, curve }) => sum + curve.knots.at(-1) / feed, 0);
    const minutes = blocks.reduce((sum, block) => sum + block.minutes, 0);
    expect(minutes / plannedMinutes).toBeGreaterThan(0.999);
    expect(minutes / plannedMinutes).toBeLessThan(1.2);
    const back = await planText(text, 'back.nc', machine, { ...MOUNT, tolerance: TOLERANCE_MM });
    expect(strayMm(posesAlong(cutsOf(back.moves), 2), planned)).toBeLessThan(2 * TOLERANCE_MM);
    expect(strayMm(posesAlong(cutsOf(moves), 2), posesAlong(back.moves, 0.1))).toBeLessThan(2 * TOLERANCE_MM);
  });

  test.each([
    ['apt', 'back.apt'],
    ['siemens', 'back.mpf'],
  ])('as %s poses, which read back', async (dialect, name) => {
    const back = await planText((await exported(dialect, 'table-table', {})).text, name, 'table-table', {
      tolerance: 0.002,
    });
    expect(strayMm(posesAlong(cutsOf(back.moves), 1), planned)).toBeLessThan(TOLERANCE_MM + 0.002);
    expect(strayMm(posesAlong(cutsOf(moves), 1), posesAlong(back.moves, 0.1))).toBeLessThan(TOLERANCE_MM + 0.002);
    expect(cutsOf(back.moves).map(({ feed }) => Math.round(feed))).toEqual(
      cutsOf(moves).map(({ feed }) => expect.closeTo(feed, -1)),
    );
  });

  // Liang 1999: one block would err by 100 (1 − cos 5°) = 0.38 mm, and halving takes 16.
  test('in 9 steps, and one more for rounding, for a tip 100 mm from a joint that turns 10°, at 0.005 mm', async () => {
    const onCircle = (share) => ({
      tip: [100 * Math.cos((share * Math.PI) / 18), 100 * Math.sin((share * Math.PI) / 18), 0],
      axis: [0, 0, 1],
    });
    const course = { marks: [0, 1], poseAt: onCircle, nodeAt: onCircle, between: poseBetween };
    expect([...subdivide(course, { toleranceMm: 0.005, reachMm: 0 })].length).toBe(9);
    const turn = await planText('G21|G43.4|G0 X0 Y0 Z-100|G1 A10 F600|M2', 'turn.nc', 'table-table', {
      tolerance: 0.0001,
    });
    const mount = { offsets: { G54: [600, 600, -550] }, toolLengths: 0 };
    const machine = MACHINE_PRESETS['table-table'];
    let text = '';
    exportPlan(turn.plan, { dialect: 'fanuc', toleranceMm: 0.005, machine, name: 'turn', mount }, (chunk) => {
      text += chunk;
    });
    const blocks = blocksOf(text, 'table-table', mount);
    expect(blocks.length).toBe(10);
    expect(strayMm(posesOf(blocks, 'table-table', mount, [0.5]), posesAlong(turn.moves, 0.1))).toBeLessThan(0.005);
  });

  test.each([
    ['grbl', 'table-table', MOUNT, 'EXPORT_TILT_UNSUPPORTED'],
    ['fanuc', 'router', MOUNT, 'TILT_UNSUPPORTED'],
    ['fanuc', 'table-table', { toolLengths: 80 }, 'EXPORT_MOUNT_MISSING'],
    ['fanuc', 'head-head', { toolLengths: { 2: 80 } }, 'EXPORT_MOUNT_MISSING'],
    ['fanuc', 'table-table', { ...MOUNT, offsets: { G54: [590, 610, -60] } }, 'TRAVEL_EXCEEDED'],
  ])('or refused: %s on a %s with %j', async (dialect, machine, options, code) => {
    expect((await refusalOf(() => exported(dialect, machine, options))).code).toBe(code);
  });
});
