import type { Solid } from '../../config/stock.js';
import { describeTool } from '../../config/tools.js';
import { type Box, distance, pointAt } from '../../geometry/vector.js';
import { Gauge } from '../../hil-sim/scan/gauge.js';
import type { Setup } from '../../hil-sim/verify/job.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import type { Plan } from '../../planner/plan-file/plan.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import { boundsOfPoints, creasesOf, displayMesh, subdivided, trianglesOfMesh } from './display-mesh.js';
import { displayPaths } from './display-paths.js';
import { axisMarksOf, displayCutter } from './display-tools.js';
import { bandsFrom, deviationScale, NO_VALUE_COLOUR, seriesColour } from './palette.js';
import { trianglesOfPart } from './part-triangles.js';
import type { MeshData, SceneData, Swatch } from './view-data.js';

const CYLINDER_SIDES = 72;

export function toolNumbersOf({ operations }: Plan): number[] {
  return [...new Set(operations.flatMap(({ tool }) => tool ?? []))];
}

function toolLabel({ tools }: Plan, number: number): string {
  const tool = tools.find((one) => one.number === number);
  return tool ? `T${number} ${describeTool(tool)}` : `T${number}`;
}

/** Each tool has the colour of its last operation, which leaves the surface. Those get the first, most distinct colours. */
export function operationSwatches(plan: Plan): Swatch[] {
  const numbers = toolNumbersOf(plan);
  const lastOf = new Map(plan.operations.map(({ tool }, i) => [tool, i]));
  let next = numbers.length;
  return plan.operations.map(({ name, tool }, i) => ({
    colour: seriesColour(tool !== undefined && lastOf.get(tool) === i ? numbers.indexOf(tool) : next++),
    label: [name || `operation ${i + 1}`, tool !== undefined && toolLabel(plan, tool)].filter(Boolean).join(' · '),
  }));
}

function prism(outline: [number, number][], bottom: number, top: number): number[] {
  return outline.flatMap((a, i) => {
    const [b, first] = [outline[(i + 1) % outline.length]!, outline[0]!];
    const wall = [...a, bottom, ...b, bottom, ...b, top, ...a, bottom, ...b, top, ...a, top];
    return [...wall, ...first, top, ...a, top, ...b, top, ...first, bottom, ...b, bottom, ...a, bottom];
  });
}

function meshOfSolid(solid: Solid): MeshData {
  if (solid.shape === 'mesh') return displayMesh(solid.triangles);
  if (solid.shape === 'box') {
    const { min, max } = solid;
    const outline = [0, 1, 2, 3].map((k): [number, number] => [(k % 3 ? max : min)[0], (k > 1 ? max : min)[1]]);
    return displayMesh(prism(outline, min[2], max[2]));
  }
  const { centre, diameter, bottom, top } = solid;
  const outline = Array.from({ length: CYLINDER_SIDES }, (_, k): [number, number] => {
    const angleRad = (2 * Math.PI * k) / CYLINDER_SIDES;
    return [centre[0] + (diameter / 2) * Math.cos(angleRad), centre[1] + (diameter / 2) * Math.sin(angleRad)];
  });
  return displayMesh(prism(outline, bottom, top));
}

/** The design, cut up finely, and coloured by what the simulator finds at each vertex. */
function inspected(
  coarse: MeshData,
  plan: Plan,
  { verification, deviationAt, reachable }: Inspection,
  scallopMm: number,
): Pick<SceneData, 'surface' | 'colourings'> {
  const { xyz, corners, triangleOf } = subdivided(coarse);
  const gauge = new Gauge(trianglesOfMesh(coarse));
  const finishedMm = verification.toleranceMm + scallopMm;
  const scale = deviationScale(
    bandsFrom(verification.toleranceMm),
    bandsFrom(finishedMm, verification.leftover?.p999Mm),
  );
  const numbers = toolNumbersOf(plan);
  const { length } = triangleOf;
  const [deviationsMm, bands, regions] = [new Float32Array(length), new Uint8Array(length), new Uint8Array(length)];
  for (let vertex = 0; vertex < length; vertex++) {
    const point = pointAt(xyz, vertex);
    const { mm, operation } = deviationAt(point);
    const outOfReach = !(mm <= finishedMm) && !reachable(point, gauge.normalOf(triangleOf[vertex]!));
    const tool = plan.operations[operation]?.tool;
    deviationsMm[vertex] = operation < 0 || !Number.isFinite(mm) ? Number.NaN : mm;
    bands[vertex] = scale.swatchOf(outOfReach ? Number.NaN : mm);
    regions[vertex] = outOfReach || tool === undefined ? numbers.length : numbers.indexOf(tool);
  }
  const none = { colour: NO_VALUE_COLOUR, label: 'out of the tools’ reach' };
  const tools = numbers.map((number, i) => ({ colour: seriesColour(i), label: toolLabel(plan, number) }));
  return {
    surface: { xyz, corners, creases: creasesOf(coarse) },
    colourings: [
      { name: 'Deviation', title: 'Deviation, mm', swatches: [...scale.swatches, none], swatchOf: bands, deviationsMm },
      {
        name: 'Tool regions',
        title: 'Finished by',
        swatches: [...tools, none],
        swatchOf: regions,
      },
    ],
  };
}

const cornersOf = ({ min, max }: Box): number[] => [...min, ...max];

/** With no design, the surface is the stock as it was cut, if there is a stock. */
export function jobScene({ plan, design, summary }: PlannedJob, setup: Setup, inspection: Inspection): SceneData {
  const triangles = design ? trianglesOfPart(design, summary.input.name).triangles : inspection.stockTriangles();
  const coarse = triangles?.length ? displayMesh(triangles) : undefined;
  const stock = setup.stock && meshOfSolid(setup.stock);
  const clamps = (setup.clamps ?? []).map(meshOfSolid);
  const bounds = boundsOfPoints(
    cornersOf(summary.boundsMm),
    ...[coarse, stock, ...clamps].map((mesh) => mesh?.xyz ?? []),
  );
  const [swatches, sizeMm] = [operationSwatches(plan), distance(bounds.min, bounds.max)];
  return {
    bounds,
    ...(coarse && design && inspection.verification.gouge
      ? inspected(coarse, plan, inspection, setup.scallopMm)
      : { surface: coarse && { ...coarse, creases: creasesOf(coarse) }, colourings: [] }),
    stock,
    clamps,
    paths: displayPaths(plan.operations, sizeMm).map((line, i) => ({
      ...swatches[i]!,
      ...line,
      axisMarks: axisMarksOf(plan.operations[i]!.moves, sizeMm),
    })),
    cutters: plan.tools.map(displayCutter),
    markers: inspection.verification.findings.map(({ atMm, tipMm, message, fails }, i) => ({
      atMm: atMm ?? tipMm,
      tag: String(i + 1),
      label: message,
      tone: fails ? 'bad' : 'warn',
    })),
  };
}
