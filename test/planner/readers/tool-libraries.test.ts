import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { describeTool, parseToolLibrary, speedsOf } from '../../../config/tools.js';
import { isToolLibrary, readToolLibrary } from '../../../planner/readers/tool-libraries/read-tool-library.js';
import { damaged, savedForms } from '../../support/damage.js';
import { jsonFile, refusalOf, textFile } from '../../support/inputs.js';

const mill = (number, type, geometry, more = {}) => ({
  guid: 'a',
  type,
  unit: 'inches',
  geometry,
  'post-process': { number },
  ...more,
});
const FUSION = {
  version: 21,
  data: [
    mill(
      3,
      'bull nose end mill',
      { DC: 0.25, RE: 0.03, LCF: 0.75, LB: 1, SFDM: 0.25, NOF: 3 },
      {
        description: 'Bull',
        'start-values': { presets: [{ n: 16000, v_f: 50, v_f_plunge: 10 }] },
        holder: { unit: 'millimeters', segments: [{ height: 12, 'lower-diameter': 14, 'upper-diameter': 19 }] },
      },
    ),
    mill(4, 'chamfer mill', { DC: 0.5, TA: 30, 'tip-diameter': 0.01 }),
    mill(5, 'tapered mill', { DC: 2, RE: 1, TA: 30, LCF: 10 }, { unit: 'millimeters', 'tapered-type': 'tapered_ball' }),
    mill(6, 'drill', { DC: 0.1 }),
    mill(7, 'flat end mill', { DC: 0.1, HAND: false }),
  ],
};
const BIT = {
  version: 2,
  name: 'Bull',
  shape: 'bullnose.fcstd',
  parameter: {
    Diameter: '0,2500 "',
    FlatRadius: '2.175 mm',
    Chipload: '25,0 μm',
    Flutes: 2,
    CuttingEdgeHeight: '1 cm',
  },
};
const TABLE = ';shop\nT1 P1 Z+31.5 D6.000 ;6 mm ball end\nT2 P2 D12 ;60 deg v-bit\nT3 P3 D3.175\nT9 P9 D3 ;probe\n';
const CSV =
  'Number,Name,Type,Diameter (mm),Corner radius,Feed,RPM\n1,"Ball, long",ball end mill,6.35,,2400,18000\n2,,bull nose,6,0.5,,\n3,Spot,drill,3,,,\n';

const read = (text, name = 'tools', options = {}) => readToolLibrary(textFile(text, name), options);

test('barrels and tapers are read, and other circle segments are set aside', () => {
  const sizes = { DC: 0.5, LCF: 1, 'profile-radius': 2, 'axial-distance': 0.6, 'lower-radius': 0.05 };
  const fusion = { data: ['barrel', 'lens'].map((kind, i) => mill(i + 1, `circle segment ${kind}`, sizes)) };
  const csv = `type;diameter;profile radius;waist height;corner radius;taper angle;tip diameter;flute length
barrel;12,7;50,8;15,24;1,27;;;25,4
taper;8,1;;;;3;6;20
tapered ball nose;2;;;;1,5;;25
circle segment taper;12;250;;;20;;20
barrel;10;;;;;;16`;
  const found = [JSON.stringify(fusion), csv, 'T1 P1 D10 ;barrel R50'].map((text) => read(text));
  const barrel = 'barrel:12.7:50.8:25.4:15.24:1.27';
  expect(found.map(({ tools, cannotMill }) => [tools.map(describeTool), cannotMill.length])).toEqual([
    [[barrel], 1],
    [[barrel, 'taper:6:3:20', 'taperball:2:1.5:25'], 2],
    [[], 1],
  ]);
});

describe('Fusion', () => {
  test('inches become mm, with feeds, flute length and a holder in its own units', () => {
    const { tools, cannotMill } = read(JSON.stringify(FUSION));
    expect(tools[0]).toEqual({
      number: 3,
      name: 'Bull',
      shape: 'bull',
      diameter: 6.35,
      cornerRadius: 0.762,
      feed: 1270,
      plungeFeed: 254,
      rpm: 16000,
      flutes: 3,
      fluteLength: 19.05,
      shankDiameter: 6.35,
      stickout: 25.4,
      holder: { segments: [{ height: 12, lowerDiameter: 14, upperDiameter: 19 }] },
    });
    expect(tools[1]).toMatchObject({ shape: 'cone', diameter: 12.7, angleDeg: 60, tipDiameter: 0.254 });
    expect(tools[2].outline[0]).toEqual({ radius: 0.57735, height: 0, cornerRadius: 1 });
    expect(cannotMill.map(({ number, reason }) => [number, reason])).toEqual([
      [6, 'its type is drill'],
      [7, 'it cuts anticlockwise'],
    ]);
  });

  test('the archive reads like its JSON, and one that expands too far is refused', () => {
    const bytes = zipSync({ 'tools.json': Buffer.from(JSON.stringify(FUSION)) });
    expect(isToolLibrary({ name: 'a.zip', bytes })).toBe(true);
    expect(readToolLibrary({ name: 'a.tools', bytes })).toEqual(read(JSON.stringify(FUSION)));
    const bomb = zipSync({ 'tools.json': new Uint8Array(51e6) }, { level: 1 });
    expect(refusalOf(() => readToolLibrary({ name: 'a.tools', bytes: bomb })).code).toBe('FILE_TOO_LARGE');
  });

  test('tools that share a number all lose it', () => {
    const data = [1, 1, 2].map((number) => mill(number, 'ball end mill', { DC: 0.25 }));
    const { tools, warnings } = read(JSON.stringify({ data }));
    expect(tools.map(({ number }) => number)).toEqual([3, 4, 2]);
    expect(warnings[0]).toContain('T1');
  });
});

describe('FreeCAD', () => {
  test('a bit takes any length unit, and its chipload gives the feed', () => {
    const [tool] = read(JSON.stringify(BIT)).tools;
    expect(tool).toMatchObject({ number: 1, shape: 'bull', diameter: 6.35, cornerRadius: 1, fluteLength: 10 });
    expect(speedsOf(tool, 24_000).feed).toBeCloseTo(0.025 * 2 * 12_000);
  });

  test('a library numbers its bits, and lists those that are missing or damaged', () => {
    const bits = { a: Buffer.from(JSON.stringify(BIT)), b: Buffer.from('{') };
    const library = { tools: ['a', 'b', 'c'].map((path, i) => ({ nr: i + 5, path })) };
    const { tools, cannotMill } = read(JSON.stringify(library), 'x.fctl', { findBit: (path) => bits[path] });
    expect(tools.map(({ number }) => number)).toEqual([5]);
    expect(cannotMill.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('damaged'),
      expect.stringContaining('../Bit'),
    ]);
  });
});

describe('LinuxCNC', () => {
  test('shapes come from the comments, and a doubled number is set aside', () => {
    const { tools, cannotMill } = read(`${TABLE}T4 P4 D5\nT4 P5 D8\n`);
    expect(tools.map(({ shape, diameter, angleDeg }) => [shape, diameter, angleDeg])).toEqual([
      ['ball', 6, undefined],
      ['cone', 12, 60],
      ['flat', 3.175, undefined],
    ]);
    expect(cannotMill.map(({ number }) => number)).toEqual([9, 4, 4]);
  });

  test('diameters that look like inches need their units', () => {
    expect(refusalOf(() => read('T1 P1 D0.25\n')).remedy).toContain('--tool-units');
    expect(read('T1 P1 D0.25\n', 'tools', { units: 'inch' }).tools[0].diameter).toBe(6.35);
  });
});

describe('CSV', () => {
  const { tools } = read(CSV);

  test('columns are found by name', () => {
    expect(tools).toEqual([
      { number: 1, name: 'Ball, long', shape: 'ball', diameter: 6.35, feed: 2400, rpm: 18000 },
      { number: 2, shape: 'bull', diameter: 6, cornerRadius: 0.5 },
    ]);
  });

  test('semicolons, decimal commas, a title and inch fractions read the same', () => {
    const text =
      'My tools\n\nT;NAME;SHAPE;DIAMETER;CORNER_RADIUS;FEED;RPM\n1;Ball, long;BALL;1/4";;2400;18000\n2;;BULL;6;0,5\n';
    expect(read(text).tools).toEqual(tools);
  });

  test.each([
    ['1,,ball,6,,"1,500",', 'thousands'],
    ['1,,ball,6,,1500,18.000', 'thousands'],
    ['1,,ball,6,35,,2400,18000', 'more cells'],
    ['1,,ball,six,,,', 'not a number'],
  ])('%s is refused with its line', (row, cause) => {
    const { message, place } = refusalOf(() => read(`${CSV}${row}\n`));
    expect([message, place.line]).toEqual([expect.stringContaining(cause), 5]);
  });
});

test('a plan is not taken for a library', () => {
  expect(isToolLibrary(jsonFile({ tools: [], operations: [] }))).toBe(false);
  expect(isToolLibrary(jsonFile({ tools: [] }))).toBe(true);
});

describe.each(
  Object.entries({
    Fusion: JSON.stringify(FUSION, null, 1),
    FreeCAD: JSON.stringify(BIT, null, 1),
    LinuxCNC: TABLE,
    CSV,
  }),
)('a %s file', (_, text) => {
  test('reads the same however it is saved', () => {
    for (const bytes of savedForms(text)) expect(readToolLibrary({ name: 'tools', bytes })).toEqual(read(text));
  });

  test('gives sound tools or a refusal, however it is damaged', () => {
    for (let seed = 0; seed < 500; seed++)
      try {
        const { tools } = read(damaged(text, seed));
        if (tools.length > 0) expect(parseToolLibrary({ tools }).tools).toEqual(tools);
      } catch (error) {
        expect(error.name, `seed ${seed}: ${error.stack}`).toBe('ArcmillError');
      }
  });
});
