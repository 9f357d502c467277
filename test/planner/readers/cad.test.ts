import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { ArcmillError } from '../../../config/errors.js';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { edgeGapMm } from '../../../geometry/faces/face.js';
import { meshFaces } from '../../../geometry/faces/mesh-faces.js';
import { flatten } from '../../../geometry/nurbs/flatten.js';
import { cross, distanceToSegment, dot, minus, unit } from '../../../geometry/vector.js';
import { planJob } from '../../../planner/plan-job.js';
import { facesOfBrep } from '../../../planner/readers/cad/brep-faces.js';
import { surveyIges } from '../../../planner/readers/cad/iges.js';
import { translate } from '../../../planner/readers/cad/kernel.js';
import { surveyStep } from '../../../planner/readers/cad/step.js';
import { readInput } from '../../../planner/readers/read-input.js';
import { ARCH, bead, igesText, measure, stepText, testKernel, trianglesOf, worstOn } from '../../support/cad.js';
import { damaged, savedForms } from '../../support/damage.js';
import { refusalOf, textFile } from '../../support/inputs.js';
import { missing, SHARED } from '../../support/needs.js';

const { PI, hypot } = Math;
const BEAD = await stepText(bead);
const IGES = igesText(ARCH);
const read = (data, options = {}, name = 'part') => readInput(textFile(data, name), options);
const near = (values, digits = 6) => values.map((mm) => expect.closeTo(mm, digits));
const meshOf = ({ content }, toleranceMm = 0.01) => meshFaces(content.faces, toleranceMm, 1e6);

test('reading leaves the process as it was, and prints nothing', async () => {
  const state = () => [
    Object.keys(globalThis),
    ...['uncaughtException', 'unhandledRejection'].map((event) => process.listeners(event)),
  ];
  const [before, printed, { log, error }] = [state(), [], console];
  console.log = console.error = (line) => printed.push(line);
  await Promise.all([IGES, IGES, BEAD].map((text) => read(text))).finally(() => Object.assign(console, { log, error }));
  expect([state(), printed]).toEqual([before, []]);
});

describe('STEP', () => {
  test('a drilled ball has its exact faces', async () => {
    const input = await read(BEAD);
    const mesh = meshOf(input);
    expect(input.boundsMm.max).toEqual(near([10, 10, Math.sqrt(91)]));
    expect(worstOn(mesh, (x, y, z) => Math.max(hypot(x, y, z) - 10, 3 - hypot(x, y)))).toBeLessThanOrEqual(
      mesh.errorMm,
    );
    expect(measure(mesh).volume / ((4 / 3) * PI * 91 ** 1.5)).toBeCloseTo(1, 2);
  });

  test('it is finished with no gouge beyond the tolerance, of which the mesh takes a share', async () => {
    const { plan, summary } = await planJob(textFile(BEAD), { tool: 'ball:8', scallop: 0.3 }, MACHINE_PRESETS.router);
    let leastMm = Infinity;
    for (const { curve } of plan.operations.flatMap(({ moves }) => moves.filter((move) => move.curve))) {
      const xyz = flatten(curve, 1e-4);
      for (let i = 0; i < xyz.length; i += 3) {
        const [r, z] = [hypot(xyz[i], xyz[i + 1]), xyz[i + 2] + 4];
        // Over the hole, the ball rests on its rim.
        const gapMm = r / hypot(r, z) < 0.3 ? hypot(r - 3, z - Math.sqrt(91)) : hypot(r, z) - 10;
        leastMm = Math.min(leastMm, gapMm - 4);
      }
    }
    expect(Math.abs(leastMm)).toBeLessThanOrEqual(0.01);
    expect(summary.part.budgetMm.tessellation).toBeGreaterThan(0);
  });

  test('each instance of a component lies where the assembly puts it', async () => {
    const text = await stepText((kernel) => {
      const pin = new kernel.BRepPrimAPI_MakeCylinder(2, 10).Shape();
      const [turn, shift] = [new kernel.gp_Trsf(), new kernel.gp_Trsf()];
      turn.SetRotation(new kernel.gp_Ax1(new kernel.gp_Pnt(0, 0, 0), new kernel.gp_Dir(0, 1, 0)), PI / 2);
      shift.SetTranslation(new kernel.gp_Vec(30, 5, 0));
      const group = (...shapes) => {
        const [builder, compound] = [new kernel.TopoDS_Builder(), new kernel.TopoDS_Compound()];
        builder.MakeCompound(compound);
        for (const shape of shapes) builder.Add(compound, shape);
        return compound;
      };
      const moved = (shape, by) => shape.Moved(new kernel.TopLoc_Location(by), false);
      return group(pin, moved(group(pin, moved(pin, turn)), shift));
    });
    expect(text).toContain('NEXT_ASSEMBLY_USAGE_OCCURRENCE');
    const input = await read(text);
    expect(input.boundsMm).toEqual({ min: near([-2, -2, -2]), max: near([40, 7, 10]) });
    expect(measure(meshOf(input, 0.001)).volume / (120 * PI)).toBeCloseTo(1, 2);
  });

  test.each([
    ['SI_UNIT($,.METRE.)', {}, 'm', 10_000],
    ['SI_UNIT(.CENTI.,.METRE.)', {}, 'mm', 100],
    ['SI_UNIT(.CENTI.,.METRE.)', { units: 'mm' }, 'mm', 10],
    ['inch', {}, 'inch', 254],
    ['inch', { units: 'mm' }, 'mm', 10],
  ])('the unit %s with %j is read right', async (named, options, units, radiusMm) => {
    const millimetre = '( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) )';
    const inch = `(CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9003)); #9002=${millimetre};
      #9001=LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9002); #9003=DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.)`;
    const input = await read(
      BEAD.replace(millimetre, named === 'inch' ? inch : `(LENGTH_UNIT() NAMED_UNIT(*) ${named})`),
      options,
    );
    expect([input.units, input.boundsMm.max[0]]).toEqual([units, expect.closeTo(radiusMm, 5)]);
  });

  test.each([
    ['CAD_TRUNCATED', 'ends before', BEAD.slice(0, -200)],
    ['CAD_INVALID', 'is not in the file', BEAD.replace(/#\d+ = CYLINDRICAL_SURFACE.*/, '')],
    ['CAD_INVALID', 'decimal points', BEAD.replace(/(CARTESIAN_POINT\('',\(0)\./, '$1,5')],
    ['CAD_INVALID', 'faces can be read', BEAD.replace('CYLINDRICAL_SURFACE', 'UNHEARD_OF_SURFACE')],
    [
      'CAD_INVALID',
      'another file, "pin.stp"',
      BEAD.replace('DATA;', "DATA; #9001=DOCUMENT_FILE('pin.stp','',$,$,'',$);"),
    ],
    ['CAD_INVALID', 'nest more than', BEAD.replace('DATA;', `DATA; #9001=A${'('.repeat(1e5)}${')'.repeat(1e5)};`)],
    ['CAD_INVALID', 'does not open', '<html>Not found</html>'],
  ])('%s: %s', async (code, cause, text) => {
    expect(await refusalOf(() => read(text, {}, 'a.STP'))).toMatchObject({
      code,
      message: expect.stringContaining(cause),
    });
  });

  test('a kernel that runs too long is stopped', async () => {
    expect(await translate('STEP', BEAD, 0.001)).toBe('timed out');
  });
});

describe('IGES', () => {
  const offArch = (x, y, z) =>
    Math.max(
      Math.abs(z - (4 * y * (20 - y)) / 200) / Math.hypot(1, 0.04 * (10 - y)),
      5 * (1 - hypot((x - 15) / 7.5, (y - 10) / 5)),
    );

  test('a trimmed surface keeps its hole', async () => {
    const input = await read(IGES);
    const mesh = meshOf(input);
    expect(input.boundsMm).toEqual({ min: near([0, 0, 0]), max: near([30, 20, 2]) });
    expect(worstOn(mesh, offArch)).toBeLessThanOrEqual(mesh.errorMm + 1e-5);
  });

  test('a surface of revolution is moved by its matrix, in inches', async () => {
    const text = igesText(
      [
        { status: '00010000', data: [110, 0, 0, 0, 0, 0, 1] },
        { status: '00010000', data: [110, 1, 0, 0, 0, 0, 2] },
        { data: [124, 1, 0, 0, 5, 0, 0, -1, 0, 0, 1, 0, 0] },
        { matrix: 5, data: [120, 1, 3, 0, 6.28318530717959] },
      ],
      { unit: '1,4HINCH' },
    );
    const { units, boundsMm } = await read(text);
    expect([units, boundsMm]).toEqual(['inch', { min: near([101.6, -50.8, -25.4]), max: near([152.4, 0, 25.4]) }]);
  });

  test('a hidden surface is left out and a model scale is not applied, each with a warning', async () => {
    const hidden = { status: '01000000', data: ARCH[0].data.map((value) => (value === 30 ? 90 : value)) };
    const { boundsMm, warnings } = await read(igesText([...ARCH, hidden], { scale: '0.5' }));
    expect(boundsMm.max).toEqual(near([30, 20, 2]));
    expect(warnings.join()).toMatch(/--scale 2 .*hidden are left out: 1/);
  });

  test.each([
    ['CAD_TRUNCATED', 'terminate section', IGES.slice(0, 700)],
    ['CAD_TRUNCATED', 'Section P', IGES.replace(/.*P {6}2\n/, '')],
    ['CAD_INVALID', 'no known unit', igesText(ARCH, { unit: '3,4HCUBI' })],
    ['CAD_INVALID', 'no faces', igesText([{ data: [110, 0, 0, 0, 0, 0, 1] }])],
  ])('%s: %s', async (code, cause, text) => {
    expect(await refusalOf(() => read(text))).toMatchObject({ code, message: expect.stringContaining(cause) });
  });
});

test.each([
  [
    'STEP',
    surveyStep,
    BEAD,
    [BEAD.replaceAll('\n', '').replace(/.{72}/g, '$&\n'), BEAD.replace('DATA;', "DATA; /* it's; */")],
  ],
  ['IGES', surveyIges, IGES, [IGES.replaceAll('\n', ''), IGES.toLowerCase()]],
])('%s reaches the kernel the same however it was saved', (_, survey, text, others) => {
  const clean = survey(Buffer.from(text), 'a');
  for (const form of [...savedForms(text), ...others]) expect(survey(Buffer.from(form), 'a')).toEqual(clean);
});

test.each([
  ['STEP', surveyStep, BEAD],
  ['IGES', surveyIges, IGES],
])('damaged %s is refused, or read as finite faces', async (_, survey, text) => {
  for (let seed = 0, translated = 0; seed < 1000; seed++)
    try {
      const bytes = Buffer.from(damaged(text, seed));
      survey(bytes, 'a');
      // The kernel takes a quarter of a second to start.
      if (translated++ >= 12) continue;
      const input = await readInput({ name: 'a', bytes });
      const mesh = meshFaces(input.content.faces, 0.1, 20_000);
      expect([...input.boundsMm.min, ...input.boundsMm.max, ...(mesh?.triangles ?? [])].every(Number.isFinite)).toBe(
        true,
      );
    } catch (error) {
      expect(error, `seed ${seed}`).toBeInstanceOf(ArcmillError);
    }
});

test('curves and surfaces of every kind agree with the edges that the kernel draws on them', async () => {
  const brepOf = [];
  const kernel = await testKernel();
  const wire = (height, radius) => {
    const points = new kernel.NCollection_Array1_gp_Pnt(1, 5);
    for (let i = 1; i <= 5; i++) {
      const reach = radius + (i % 2);
      points.SetValue(
        i,
        new kernel.gp_Pnt(20 + reach * Math.cos(0.4 * PI * i), height, reach * Math.sin(0.4 * PI * i)),
      );
    }
    const spline = new kernel.GeomAPI_Interpolate(new kernel.NCollection_HArray1_gp_Pnt(points), true, 1e-7);
    spline.Perform();
    return new kernel.BRepBuilderAPI_MakeWire(new kernel.BRepBuilderAPI_MakeEdge(spline.Curve()).Edge()).Wire();
  };
  const section = new kernel.BRepBuilderAPI_MakeFace(wire(0, 5), true).Face();
  const axis = new kernel.gp_Ax1(new kernel.gp_Pnt(0, 0, 0), new kernel.gp_Dir(0, 0, 1));
  const box = new kernel.BRepPrimAPI_MakeBox(new kernel.gp_Pnt(-40, -1, -9), 80, 40, 10).Shape();
  const shapes = [
    new kernel.BRepPrimAPI_MakePrism(section, new kernel.gp_Vec(1, 9, 2), false, true).Shape(),
    new kernel.BRepPrimAPI_MakeRevol(section, axis, 2, false).Shape(),
    new kernel.BRepPrimAPI_MakeTorus(20, 4).Shape(),
  ].flatMap((shape) => [shape, new kernel.BRepAlgoAPI_Cut(shape, box).Shape()]);
  for (const shape of shapes) {
    const properties = new kernel.GProp_GProps();
    kernel.BRepGProp.VolumeProperties(shape, properties, 1e-6, false, false);
    brepOf.push([kernel.BRepToolsWrapper.Write(shape), properties.Mass()]);
  }
  // The kernel's integral over the whole prism is 1.6% off, so that volume is taken as base times height.
  const base = new kernel.GProp_GProps();
  kernel.BRepGProp.SurfaceProperties(section, base, 1e-6, false);
  brepOf[0][1] = 9 * base.Mass();
  for (const [brep, volume] of brepOf) {
    const { faces } = facesOfBrep(brep);
    expect(edgeGapMm(faces)).toBeLessThan(1e-4);
    expect(measure(meshFaces(faces, 0.02, 1e5)).volume / volume).toBeCloseTo(1, 2);
  }
});

/** The farthest that any of the points lies from the mesh, if that is under `reachMm`. */
function farthestFrom(mesh, corners, reachMm) {
  const triangles = [...trianglesOf(mesh)].map((t) => ({
    t,
    low: Math.min(...t.map(([x]) => x)) - reachMm,
    high: Math.max(...t.map(([x]) => x)) + reachMm,
  }));
  const apart = (point, t) => {
    const sides = t.map((from, k) => [from, t[(k + 1) % 3]]);
    const normal = unit(cross(minus(t[1], t[0]), minus(t[2], t[0])));
    if (sides.every(([from, to]) => dot(cross(minus(to, from), minus(point, from)), normal) > 0))
      return Math.abs(dot(minus(point, t[0]), normal));
    return Math.min(...sides.map(([from, to]) => distanceToSegment(point, from, to)));
  };
  const nearest = (point) =>
    triangles.reduce(
      (least, { t, low, high }) => (point[0] < low || point[0] > high ? least : Math.min(least, apart(point, t))),
      Infinity,
    );
  return Math.max(...[...new Map(corners.map((point) => [String(point), point])).values()].map(nearest));
}

test.skipIf(missing('shared'))('featuretype.STEP and featuretype.3MF are the same part', async () => {
  const [step, facets] = await Promise.all(
    ['STEP', '3MF'].map((type) => read(readFileSync(`${SHARED}/cases/real/parts/featuretype.${type}`))),
  );
  const cornersOf = (mesh) => [...trianglesOf(mesh)].flat();
  expect(step.boundsMm).toEqual({ min: near(facets.boundsMm.min), max: near(facets.boundsMm.max) });
  expect(farthestFrom(meshOf(step, 0.001), cornersOf(facets.content), 0.001)).toBeLessThanOrEqual(0.001);
  // Between its corners, the 3MF's own flat facets cut its round faces short by up to 0.069 mm.
  expect(farthestFrom(facets.content, cornersOf(meshOf(step)), 0.07)).toBeLessThanOrEqual(0.07);
});
