import { ArcmillError } from '../config/errors.js';
import { describeTool, speedsOf, type Tool } from '../config/tools.js';
import { MeshContact } from '../geometry/contact/mesh-contact.js';
import type { Cutter } from '../geometry/cutter/cutter.js';
import { edgeGapMm, type Face } from '../geometry/faces/face.js';
import { meshFaces } from '../geometry/faces/mesh-faces.js';
import type { Surface } from '../geometry/nurbs/surface.js';
import { type Tessellation, tessellate } from '../geometry/nurbs/tessellate.js';
import type { Move } from '../geometry/toolpath.js';
import { prepareScan, type Scan, type ScanOptions } from './clouds/prepare-scan.js';
import type { ScanReport } from './clouds/scan-report.js';
import { type CutterChoice, chooseCutter } from './cutters/choose-cutter.js';
import { cutterOf } from './cutters/cutter-of.js';
import { type Budget, pathShareMm, shareOut } from './finishing/budget.js';
import { fitLeg } from './finishing/fit-leg.js';
import { GougeCheck } from './finishing/gouge-check.js';
import { linkPasses } from './finishing/linker.js';
import { rasterPasses } from './finishing/raster.js';
import { STEEPEST_DEG } from './finishing/step-over.js';
import { Tracer } from './finishing/tracer.js';
import { formatMm } from './job-size.js';
import { boundsOfMoves } from './plan-file/plan.js';

/** In mm, with Z up. A mesh has nine numbers a triangle, and may be open or non-manifold. */
export type Part =
  | { kind: 'cloud'; points: Float64Array }
  | { kind: 'mesh'; triangles: Float64Array }
  | { kind: 'surfaces'; surfaces: Surface[] }
  | { kind: 'faces'; faces: Face[] };

/** The part as the plan is judged against it, in the plan's coordinates. */
export type Design = Extract<Part, { kind: 'cloud' | 'mesh' }>;

export interface PartOptions extends ScanOptions {
  /** The library to choose from. A single tool is used as given. */
  tools: readonly Tool[];
  toleranceMm: number;
  scallopMm: number;
  parameterError: number;
  /** mm/min; replaces all feeds. */
  feed?: number | undefined;
  maxRpm: number;
  /** `fraction` runs from 0 to 1 within each stage. */
  onProgress?: ((stage: string, fraction: number) => void) | undefined;
}

export interface PartReport {
  /** The tolerance, shared out. */
  budgetMm: Budget;
  /** A bound on the deepest gouge of the finished moves, rapids included. */
  gougeMm: number;
  /** What the tool cannot reach: its share of the area seen from above, and the thickest material there. */
  left: CutterChoice['left'];
  /** For a point cloud: how it was turned into a surface, and with what error. */
  scan?: ScanReport;
  warnings: string[];
}

export interface PartPlan {
  tool: Tool;
  moves: Move[];
  design: Design;
  report: PartReport;
}

/** A fine mesh leaves more of the tolerance to the fit, so it is taken where it is cheap. */
const TESSELLATIONS = [
  { share: 0.1, mostTriangles: 200_000 },
  { share: 0.3, mostTriangles: 5_000_000 },
];
/** Gouges are found with a cutter shrunk by the tolerance, so a tolerance above this share of its radius is not used. */
const LOOSEST_SHARE = 0.25;
/** Less steep area than this is not worth a warning. */
const STEEP_WARNING_SHARE = 0.005;

function trianglesOf(part: Exclude<Part, { kind: 'cloud' }>, toleranceMm: number): Tessellation {
  if (part.kind === 'mesh') return { triangles: part.triangles, errorMm: 0 };
  for (const { share, mostTriangles } of TESSELLATIONS) {
    const mesh =
      part.kind === 'faces'
        ? meshFaces(part.faces, share * toleranceMm, mostTriangles)
        : tessellate(part.surfaces, share * toleranceMm, mostTriangles);
    if (mesh) return mesh;
  }
  throw new ArcmillError({
    code: 'SURFACE_TOO_FINE',
    message: `To hold ${toleranceMm} mm, the surfaces need more than the limit of ${TESSELLATIONS.at(-1)!.mostTriangles} triangles.`,
    remedy: 'Give a larger --tolerance, and check --units.',
  });
}

/** The part as strategies see it. `errorMm` is its distance from the true shape, which the tolerance must cover. */
interface Target extends Pick<Scan, 'contact' | 'tools'> {
  design: Design;
  outcomeWith(cutter: Cutter): { errorMm: number; report?: ScanReport; warnings: string[] };
}

function targetOf(part: Part, options: PartOptions): Target {
  if (part.kind === 'cloud') return { ...prepareScan(part.points, options), design: part };
  const { triangles, errorMm } = trianglesOf(part, options.toleranceMm);
  const gapMm = part.kind === 'faces' ? edgeGapMm(part.faces) : 0;
  const warnings =
    gapMm > options.toleranceMm
      ? [
          `The file's faces miss their own edges by up to ${Number(gapMm.toPrecision(2))} mm, which is more than the tolerance. The cut follows the faces.`,
        ]
      : [];
  return {
    contact: new MeshContact(triangles),
    tools: options.tools,
    design: { kind: 'mesh', triangles },
    outcomeWith: () => ({ errorMm, warnings }),
  };
}

function warningsOf({ tool, left, steepShare }: CutterChoice): string[] {
  const percent = (share: number): string => `${Number((100 * share).toPrecision(2))}%`;
  const warnings: string[] = [];
  if (left.areaShare > 0)
    warnings.push(
      `The ${describeTool(tool)} cannot reach ${percent(left.areaShare)} of the area, and leaves up to ${Number(left.depthMm.toPrecision(2))} mm there.`,
    );
  if (steepShare >= STEEP_WARNING_SHARE)
    warnings.push(
      `${percent(steepShare)} of the area is steeper than ${STEEPEST_DEG}°, where ridges may be higher than the scallop.`,
    );
  return warnings;
}

/** Finishes all of a part that one cutter can reach from above. docs/planning.md describes the method. */
export function planPart(part: Part, options: PartOptions): PartPlan {
  const { toleranceMm, scallopMm, parameterError, onProgress = () => {} } = options;
  onProgress('meshing', 0);
  const { contact, tools, design, outcomeWith } = targetOf(part, options);

  onProgress('choosing the cutter', 0);
  const choice = chooseCutter(contact, tools, options);
  const { tool, left } = choice;
  const cutter = cutterOf(tool);
  const { errorMm: tessellationMm, report: scan, warnings } = outcomeWith(cutter);
  const gougeMm = Math.min(toleranceMm, tessellationMm + LOOSEST_SHARE * cutter.radiusMm);
  const budgetMm = shareOut(tessellationMm, cutter.shrinkWithinMm(gougeMm - tessellationMm));

  const tracer = new Tracer(contact, cutter, budgetMm);
  const lines = rasterPasses(tracer, scallopMm, (fraction) => onProgress('laying out passes', fraction));
  if (lines.length === 0)
    throw new ArcmillError({
      code: 'NOTHING_TO_CUT',
      message: `The ${describeTool(tool)} finds no surface of the part to finish from above.`,
      remedy: 'Check --up and --units.',
    });
  // Traced as they are needed, so that only one polyline is held at a time.
  function* passes(): Generator<Float64Array> {
    for (const [index, [from, to]] of lines.entries()) {
      onProgress('finishing', index / lines.length);
      yield tracer.follow(from, to);
    }
  }

  const speeds = speedsOf(tool, options.maxRpm, options.feed);
  const check = new GougeCheck(contact, cutter, { limitMm: pathShareMm(budgetMm), resolutionMm: budgetMm.checking });
  const moves: Move[] = [{ kind: 'spindle', rpm: speeds.rpm }];
  for (const leg of linkPasses(passes(), tracer, speeds))
    for (const move of fitLeg(leg, check, { toleranceMm: budgetMm.fitting, parameterError })) moves.push(move);
  moves.push({ kind: 'spindle', rpm: 0 });
  onProgress('finishing', 1);
  warnings.push(...warningsOf(choice));
  const depthMm = contact.bounds.max[2] - boundsOfMoves(moves).min[2];
  const lengthMm = tool.stickout ?? tool.fluteLength;
  if (lengthMm !== undefined && depthMm > lengthMm)
    warnings.push(
      `The tip goes ${formatMm(depthMm)} below the top of the part, and the cutter ${tool.stickout ? 'sticks out' : 'has flutes of'} only ${formatMm(lengthMm)}. Its shank and holder are not checked against the part.`,
    );
  return { tool, moves, design, report: { budgetMm, gougeMm, left, ...(scan && { scan }), warnings } };
}
