import { ArcmillError } from '../../config/errors.js';
import type { ScanMode } from '../../config/job.js';
import type { Tool } from '../../config/tools.js';
import type { ContactQuery } from '../../geometry/contact/contact.js';
import { MeshContact } from '../../geometry/contact/mesh-contact.js';
import { ScanContact } from '../../geometry/contact/scan-contact.js';
import type { Cutter } from '../../geometry/cutter/cutter.js';
import { splitByCover } from '../../geometry/points/cover.js';
import { findUnscanned, widestGapMm } from '../../geometry/points/gaps.js';
import { coverReachMm, crestRadiusMm, type Grain, grainOf, smoothingRadiusMm } from '../../geometry/points/grain.js';
import { PointTree } from '../../geometry/points/point-tree.js';
import { HOLE_GAPS, Sheet, SPAN } from '../../geometry/points/sheet.js';
import { Smoother } from '../../geometry/points/smooth.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { formatMm } from '../job-size.js';
import { residualOf } from './residual.js';
import { type ScanMethod, type ScanReport, scanWarnings } from './scan-report.js';
import { sinkBoundMm } from './sink-bound.js';

export interface ScanOptions {
  tools: readonly Tool[];
  toleranceMm: number;
  scan?: ScanMode | undefined;
  /** The radius to smooth over everywhere, edges included. */
  smoothingMm?: number | undefined;
  onProgress?: ((stage: string, fraction: number) => void) | undefined;
}

/** A cloud made ready for any strategy. */
export interface Scan {
  contact: ContactQuery;
  /** Triangles that lie on the surface, nine numbers each. */
  skin: Float64Array;
  /** Those of the cutters that may be used on it. */
  tools: readonly Tool[];
  /** `errorMm` is to be charged to the tolerance. */
  outcomeWith(cutter: Cutter): { errorMm: number; report: ScanReport; warnings: string[] };
}

/** The shares of the tolerance for sinking between raw points, for their noise, and for a smoothed surface's facets. */
const SHARES = { sink: 0.5, noise: 0.1, facets: 0.25 };
/** A cutter's radius is at least this many gaps, so that even when shrunk by the tolerance it cannot fall through. */
const LEAST_RADIUS_GAPS = 2;

interface Cloud {
  tree: PointTree;
  grain: Grain | undefined;
  /** The reach within which higher points count as covering one. */
  coverMm: number;
}

interface Surface extends Pick<Scan, 'contact' | 'tools' | 'skin'> {
  sheet: Sheet;
  methodWith(cutter: Cutter): ScanMethod & { errorMm: number };
}

function sheetOf(xyz: Float64Array, holeFor?: (usualMm: number) => number): Sheet {
  const sheet = new Sheet(xyz, holeFor);
  if (sheet.spans.includes(SPAN.surface)) return sheet;
  throw new ArcmillError({
    code: 'SCAN_TOO_SPARSE',
    message: 'Seen from above, the points lie in one line and cover no area.',
    remedy: 'Check --up. If the points are positions of the tool, give --as path.',
  });
}

/** Unless `forced`, gives nothing if any of the cutters would sink too far. */
function rawSurface({ tree, grain, coverMm }: Cloud, options: ScanOptions, forced: boolean): Surface | undefined {
  const mostMm = SHARES.sink * options.toleranceMm;
  const crestMm = grain ? crestRadiusMm(tree, grain) : Infinity;
  const sinksTooFar = (gapMm: number): boolean =>
    !forced && options.tools.some((tool) => sinkBoundMm(cutterOf(tool), gapMm, crestMm) > mostMm);
  // The reach spans about four gaps of even the best grid, which settles most clouds before they are joined.
  if (grain && sinksTooFar(grain.reachMm / 8)) return undefined;
  // Gaps that the smallest cutter could fall through are bridged as holes, unless that is most of them.
  const holdsMm =
    options.tools.reduce((least, tool) => Math.min(least, tool.diameter / 2), Infinity) / LEAST_RADIUS_GAPS;
  const sheet = sheetOf(splitByCover(tree, coverMm).seen, (usualMm) =>
    Math.min(HOLE_GAPS * usualMm, Math.max(1.5 * usualMm, holdsMm)),
  );
  const gapMm = widestGapMm(sheet);
  const tools = options.tools.filter((tool) => tool.diameter / 2 >= LEAST_RADIUS_GAPS * gapMm);
  if (sinksTooFar(gapMm) || (!forced && tools.length < options.tools.length)) return undefined;
  if (tools.length === 0)
    throw new ArcmillError({
      code: 'SCAN_TOO_SPARSE',
      message: `The points are up to ${formatMm(2 * gapMm)} apart, and a cutter under ${formatMm(2 * LEAST_RADIUS_GAPS * gapMm)} across could drop between them.`,
      remedy: 'Use --scan smooth, or a larger cutter.',
      place: { field: '--scan' },
    });
  const contact = new ScanContact(tree, sheet, gapMm);
  return {
    contact,
    skin: contact.triangles,
    tools,
    sheet,
    methodWith(cutter) {
      const sinkMm = sinkBoundMm(cutter, gapMm, crestMm);
      return { method: 'raw', gapMm, sinkMm, errorMm: sinkMm <= mostMm ? sinkMm : 0 };
    },
  };
}

/** Covered corners join the mesh as triangles of no size, so that none is cut where it pokes out of a wall. */
function withSpecks(triangles: Float64Array, xyz: Float64Array): Float64Array {
  if (xyz.length === 0) return triangles;
  const all = new Float64Array(triangles.length + 3 * xyz.length);
  all.set(triangles);
  for (let at = 0; at < 3 * xyz.length; at++) all[triangles.length + at] = xyz[3 * Math.floor(at / 9) + (at % 3)]!;
  return all;
}

function smoothSurface({ tree, grain, coverMm }: Cloud, options: ScanOptions): Surface {
  const { tools, toleranceMm, smoothingMm, onProgress } = options;
  const radiusMm = smoothingMm ?? (grain ? smoothingRadiusMm(tree, grain) : 0);
  if (smoothingMm !== undefined && grain && smoothingMm < grain.reachMm)
    throw new ArcmillError({
      code: 'SCAN_TOO_SPARSE',
      message: `Within ${formatMm(smoothingMm)} there are too few points to smooth over; this scan needs ${formatMm(grain.reachMm + 0.001)}.`,
      remedy: 'Give a larger --smoothing, or leave it out.',
      place: { field: '--smoothing' },
    });
  const smoother = radiusMm > 0 ? new Smoother(tree, radiusMm, smoothingMm ? undefined : grain) : undefined;
  const corners = smoother ? new PointTree(smoother.corners()) : tree;
  const { seen, covered } = splitByCover(corners, Math.max(coverMm, radiusMm));
  const errorMm = smoother ? SHARES.facets * toleranceMm : 0;
  const coarse = sheetOf(seen);
  const sheet = smoother?.refine(coarse, errorMm, (fraction) => onProgress?.('smoothing the scan', fraction)) ?? coarse;
  const skin = withSpecks(sheet.triangles(), covered);
  const contact = new MeshContact(skin);
  const residual = residualOf(tree, contact, coverMm);
  return { contact, skin, tools, sheet, methodWith: () => ({ method: 'smooth', radiusMm, residual, errorMm }) };
}

/** Raw points are used where they are dense and clean enough to hold the tolerance. docs/scans.md has the method. */
export function prepareScan(points: Float64Array, options: ScanOptions): Scan {
  const { toleranceMm, smoothingMm, scan = 'auto' } = options;
  if (scan === 'raw' && smoothingMm !== undefined)
    throw new ArcmillError({
      code: 'OPTION_UNUSABLE',
      message: 'Raw points are not smoothed.',
      remedy: 'Leave out --smoothing or --scan raw.',
      place: { field: '--smoothing' },
    });
  const tree = new PointTree(points.slice());
  const grain = grainOf(tree);
  const cloud = { tree, grain, coverMm: Math.max(grain?.reachMm ?? 0, coverReachMm(tree)) };
  const clean = grain !== undefined && grain.noiseMm <= SHARES.noise * toleranceMm;
  const mayBeRaw = scan === 'raw' || (scan === 'auto' && clean && smoothingMm === undefined);
  const { contact, skin, tools, sheet, methodWith } =
    (mayBeRaw && rawSurface(cloud, options, scan === 'raw')) || smoothSurface(cloud, options);
  const [holes, walls] = [findUnscanned(sheet, SPAN.hole), findUnscanned(sheet, SPAN.wall)];
  const facts = {
    points: tree.count,
    ...(grain && { noiseMm: grain.noiseMm }),
    ...(holes && { holes }),
    ...(walls && { walls }),
  };
  return {
    contact,
    skin,
    tools,
    outcomeWith(cutter) {
      const { errorMm, ...method } = methodWith(cutter);
      const report = { ...method, ...facts };
      return { errorMm, report, warnings: scanWarnings(report, toleranceMm, errorMm) };
    },
  };
}
