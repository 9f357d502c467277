import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { distance } from '../../../geometry/vector.js';
import { inspectInput } from '../../../planner/inspect-input.js';
import { movesOf } from '../../../planner/plan-file/plan.js';
import { planChunks } from '../../../planner/plan-file/write-plan.js';
import { planJob } from '../../../planner/plan-job.js';
import { readInput } from '../../../planner/readers/read-input.js';
import { damaged, savedForms } from '../../support/damage.js';
import { points, refusalOf, textFile } from '../../support/inputs.js';
import { missing, SHARED } from '../../support/needs.js';
import { stepsOf, traceOf } from '../../support/traces.js';

const apt = (text) => textFile(`UNITS/MM\nFEDRAT/600,MMPM\n${text.replaceAll('|', '\n')}\nFINI\n`, 'job');
const travel = async (file, toleranceMm = 1e-5) => stepsOf((await readInput(file)).content.program, toleranceMm);
const traced = async (file, toleranceMm) => (await travel(file, toleranceMm)).flatMap(({ to }) => to);
const plan = async (file) => (await planJob(file, {}, MACHINE_PRESETS.router)).plan;
const lengthOf = async (file) =>
  (await travel(file)).reduce((sum, { to }, i, all) => sum + distance(to, all[i - 1]?.to ?? to), 0);

const APT = `PARTNO / Lid, $5
UNITS / INCHES
LOADTL / 3
$$-> CUTTER / 0.25
SPINDL / RPM, 9000, CCLW
COOLNT / FLOOD
FROM / 0, 0, 1
RAPID
GOTO / 1, 0, 0.1, 0, 0, 1
FEDRAT / 0.002, IPR
GOTO / 1, 0, $ $$ continued
  0
CIRCLE / 0, 0, 0, 0, 0, 1, 1
GOTO / 0, 1, 0
CYCLE / DEEP, DEPTH, 0.2, STEP, 0.1, IPM, 5, CLEAR, 0.1
GOTO / 0.5, 0.5, 0
CYCLE / OFF
FINI
`;
const SIEMENS = `%_N_LID_MPF
N10 G710 G17 G90 ; lid
MSG("Side 1; top")
T2 M6
S8000 M3
G0 X10 Y0 Z0
G3 X0 Y10 CR=10 F600
BSPLINE SD=2 X-10 Y10 PW=0.70710678 PL=1
X-10 Y0 PL=0
G2 G91 X-10 I-5
G4 F1
M30
`;

describe('APT', () => {
  test('inches, feeds a turn, the tool and the outputs reach a plan that can be saved', async () => {
    const made = await plan(textFile(APT, 'lid.NCL.2'));
    const moves = [...movesOf(made)];
    expect(made.tools).toEqual([{ number: 3, shape: 'flat', diameter: 6.35 }]);
    expect(moves.slice(0, 2)).toEqual([
      { kind: 'spindle', rpm: -9000, line: 5 },
      { kind: 'coolant', flood: true, mist: false, line: 6 },
    ]);
    expect(moves[2].curve.controlPoints[0]).toEqual([0, 0, 25.4]);
    expect(moves[3].feed).toBeCloseTo(0.002 * 25.4 * 9000);
    expect(moves[3].source.lines[0]).toBe(11);
    expect((await readInput(textFile([...planChunks(made)].join('')))).content.plan).toEqual(made);
  });

  test.each([
    ['Creo, by the right hand', 'CIRCLE/0,0,0,0,0,1,10|GOTO/0,10,0', 0.25],
    ['Creo, the long way', 'CIRCLE/0,0,0,0,0,-1,10|GOTO/0,10,0', 0.75],
    ['Creo, listed points', 'CIRCLE/0,0,0,0,0,1,10|GOTO/10,0,0|0,10,0|-10,0,0', 0.5],
    ['NX, by the left hand', 'CIRCLE/0,0,0,0,0,-1,10,0.06,0.5,6,0|GOTO/0,10,0', 0.25],
    ['a whole turn', 'CIRCLE/0,0,0,0,0,1,10|GOTO/10,0,0', 1],
    ['three turns', 'CIRCLE/0,0,0,0,0,1,10,TIMES,3|GOTO/10,0,0', 3],
    ['CATIA', 'AUTOPS|INDIRV/0,-1,0|TLON,GOFWD/(CIRCLE/0,0,0,$|10),ON,(LINE/0,0,0,0,10,0)', 0.75],
  ])('%s', async (_, text, turns) => {
    expect(await lengthOf(apt(`GOTO/10,0,0|${text}`))).toBeCloseTo(turns * 20 * Math.PI, 3);
  });

  test('a helix sinks evenly', async () => {
    const xyz = await traced(apt('GOTO/5,0,0|CIRCLE/0,0,0,0,0,1,5|GOTO/5,0,-2'), 1e-3);
    for (let at = 0; at < xyz.length; at += 3) {
      const rad = -Math.PI * xyz[at + 2];
      expect(Math.hypot(xyz[at] - 5 * Math.cos(rad), xyz[at + 1] - 5 * Math.sin(rad))).toBeLessThan(1e-4);
    }
  });

  test.each([
    ['DEEP,DEPTH,3,STEP,2,MMPM,50,CLEAR,1', 'r10 r1 f-2 r1 r-1.75 f-3 r1'],
    ['DRILL,BRKCHP,RAPTO,1,FEDTO,-3,STEP,2,RTRCTO,AUTO,MMPM,50', 'r10 r1 f-2 r-1.75 f-3 r1 r10'],
    ['REAM,3,2,50,MMPM', 'r10 r2 f-3 f2'],
    ['DRILL,3,50,MMPM,2', 'r10 r2 f-3 r2'],
  ])('CYCLE/%s', async (cycle, heights) => {
    const steps = await travel(apt(`GOTO/0,0,10|CYCLE/${cycle}|GOTO/5,0,0|CYCLE/OFF`));
    const marks = { undefined: 'r', 50: 'f' };
    expect(
      steps
        .slice(1)
        .map(({ to, feed }) => marks[feed] + to[2])
        .join(' '),
    ).toBe(heights);
  });

  test('a later MSYS is brought into the first, and a named tool keeps its number', async () => {
    const path = (tool, origin, more = '') =>
      `TOOL PATH/A,TOOL,${tool}|TLDATA/MILL,6,3,50,0,0|MSYS/${origin},0,1,0,-1,0,0|${more}GOTO/1,2,3|END-OF-PATH`;
    const text = [path('B6', '5,5,5', 'LOAD/TOOL,7|GOTO/0,0,0|'), path('B6', '5,15,5'), path('C6', '5,5,6')].join('|');
    expect((await travel(apt(text))).map(({ to }) => to)).toEqual(points('0 0 0, 1 2 3, 11 2 3, 1 2 4'));
    expect((await plan(apt(text))).operations.map(({ tool }) => tool)).toEqual([7, 7, 8]);
  });

  test('a change between tools of unknown shape still pauses', async () => {
    const made = await plan(apt('LOADTL/1|GOTO/0,0,0|GOTO/9,0,0|LOADTL/2|GOTO/9,9,0'));
    expect([...movesOf(made)].map(({ kind }) => kind)).toContain('pause');
  });

  test.each([
    ['GOTO/1,5,2,5,3,5', 'commas'],
    ['GOTO/1,2', '3 or 6 numbers'],
    ['SPINDL/500,SFM', 'turning'],
    ['CYCLE/TAP,DEPTH,5,MMPR,1,CLEAR,2', 'Tapping'],
    ['CYCLE/BORE,DEPTH,5,MMPM,9,CLEAR,2,ORIENT,0', 'ORIENT'],
    ['CUTCOM/LEFT', 'centre of the tool'],
    ['ROTABL/90', 'ROTABL'],
    ['INSERT G0 Z-5', 'INSERT'],
  ])('%s is refused with its line', async (text, cause) => {
    const { place, message } = await refusalOf(() => readInput(apt(`GOTO/0,0,0|${text}`)));
    expect([place.line, message]).toEqual([4, expect.stringContaining(cause)]);
  });

  test('a move with no feed points to --feed', async () => {
    const { remedy, place } = await refusalOf(() => plan(textFile('GOTO/0,0,0\nGOTO/9,0,0\n', 'a')));
    expect([place.line, remedy]).toEqual([2, expect.stringContaining('--feed')]);
  });

  test.skipIf(missing('shared'))('the real files read, or are refused as turning', async () => {
    const folder = join(SHARED, 'cases/real/cl');
    for (const name of readdirSync(folder)) {
      const inspect = () => inspectInput({ name, bytes: readFileSync(join(folder, name)) });
      if (name.includes('turning')) expect((await refusalOf(inspect)).message).toContain('turning');
      // An arc that went the wrong way round would leave the 341 mm of the largest job.
      else expect(Math.max(...(await inspect()).sizeMm)).toBeLessThan(342);
    }
  });
});

describe('Siemens', () => {
  test('arcs and a weighted spline have their exact lengths', async () => {
    expect(await lengthOf(textFile(SIEMENS, 'lid'))).toBeCloseTo(15 * Math.PI, 3);
  });

  test('a cut that comes down after a retract stays at feed', async () => {
    const steps = await travel(textFile('G710 G0 X0 Y0 Z2\nG75 Z0\nG0 X9\nG1 Z-4 F100\nM30', 'a'));
    expect(steps.slice(1)).toEqual([{ to: [9, 0, 7] }, { to: [9, 0, -4], feed: 100 }]);
  });

  test.each([
    ['CYCLE81(5,0,1,-5)', 'CYCLE81'],
    ['G41 X5', 'G41'],
    ['G1 X=R1', 'not a word'],
    ['BSPLINE X1\nY1\nX2\nY2', 'no PL'],
    ['BSPLINE X1 PL=1\nY1 PL=1\nX2 PL=1\nY2 PL=0', 'unbroken'],
  ])('%j is refused with its line', async (text, cause) => {
    const { place, message } = await refusalOf(() => readInput(textFile(`G710 G0 X0 Y0 Z0 F9\n${text}\n`, 'a')));
    expect([place.line, message]).toEqual([2, expect.stringContaining(cause)]);
  });
});

describe.each(Object.entries({ 'a.apt': APT, 'a.mpf': SIEMENS }))('%s', (name, text) => {
  test('reads the same however it is saved', async () => {
    const clean = await readInput(textFile(text, 'job'));
    for (const bytes of [...savedForms(text), Buffer.from(text.toLowerCase())])
      expect(await readInput({ name: 'job', bytes })).toEqual(clean);
  });

  test('gives finite numbers or a refusal, however it is damaged', async () => {
    for (let seed = 0; seed < 1000; seed++)
      try {
        const file = textFile(damaged(text, seed), name);
        const result = seed % 10 ? await traced(file, 1) : traceOf([...movesOf(await plan(file))], 1);
        expect(result.every(Number.isFinite)).toBe(true);
      } catch (error) {
        expect(error.name, `seed ${seed}: ${error.stack}`).toBe('ArcmillError');
      }
  });
});
