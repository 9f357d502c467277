import { type Solid, solidSpecOf } from '../../config/stock.js';
import { type Extent, type Polygon, rectangleOf } from '../../geometry/offset/regions.js';
import type { Box } from '../../geometry/vector.js';
import { formatMm } from '../job-size.js';
import { clearanceZOf, setUpStock } from '../stock/set-up-stock.js';
import { boxOf } from '../stock/solid-tops.js';
import { type ContourSettings, refuseOption } from './settings.js';

/** The stock that a drawing is cut from, and the heights of the job. */
export interface SetUp {
  stock: Solid;
  clamps: Solid[];
  /** The stock seen from above, or what encloses that. */
  footprint: Polygon;
  topZ: number;
  bottomZ: number;
  /** The lowest that the tip goes. */
  floorZ: number;
  clearanceZ: number;
  warnings: string[];
}

/** Stock that is not described is taken to reach this far beyond the cut, and below a cut that does not go through. */
const SPARE_MM = 5;
const ROUND_STOCK_SIDES = 360;

function footprintOf(stock: Solid): Polygon {
  const { min, max } = boxOf(stock);
  if (stock.shape !== 'cylinder') return rectangleOf({ min: { x: min[0], y: min[1] }, max: { x: max[0], y: max[1] } });
  const radiusMm = stock.diameter / 2 / Math.cos(Math.PI / ROUND_STOCK_SIDES);
  return Array.from({ length: ROUND_STOCK_SIDES }, (_, i) => {
    const rad = (2 * Math.PI * i) / ROUND_STOCK_SIDES;
    return { x: stock.centre[0] + radiusMm * Math.cos(rad), y: stock.centre[1] + radiusMm * Math.sin(rad) };
  });
}

/** Stock that is given by its sizes alone has its top at the drawing, and the sheet's thickness if it states none. */
function hungFrom({ min, max }: Box, stock: Solid, option: ContourSettings['stock']): Solid {
  const spec = typeof option === 'string' ? solidSpecOf(option) : undefined;
  if (!spec || spec.placed || stock.shape === 'mesh') return stock;
  const thicknessMm = spec.sizesMm[stock.shape === 'box' ? 2 : 1];
  const [bottom, top] = [thicknessMm === undefined ? min[2] : max[2] - thicknessMm, max[2]];
  return stock.shape === 'box'
    ? { ...stock, min: [stock.min[0], stock.min[1], bottom], max: [stock.max[0], stock.max[1], top] }
    : { ...stock, bottom, top };
}

/** The cutter sweeps `reachMm` beyond what is drawn. Depth is measured from the drawing, which is at `drawnZ`. */
export function setUpOf(drawn: Extent, reachMm: number, drawnZ: number, settings: ContourSettings): SetUp {
  const isProfile = settings.cut === 'inside' || settings.cut === 'outside';
  if (settings.depth === undefined && !(isProfile && settings.stock))
    refuseOption(
      '--depth',
      `A drawing does not say how deep to cut with --cut ${settings.cut}.`,
      isProfile ? 'Give --depth in mm, or --stock to cut right through that.' : 'Give --depth, in mm.',
    );
  const boxAround = (marginMm: number, underZ: number): Box => ({
    min: [drawn.min.x - marginMm, drawn.min.y - marginMm, underZ],
    max: [drawn.max.x + marginMm, drawn.max.y + marginMm, drawnZ],
  });
  const sheet = boxAround(reachMm + SPARE_MM, drawnZ - (settings.depth ?? 0) - (isProfile ? 0 : SPARE_MM));
  const { clamps, stock: given } = setUpStock(settings, sheet);
  const stock = hungFrom(sheet, given, settings.stock);
  // Only the drawing itself has to lie within the stock.
  const { warnings } = setUpStock({ stock }, boxAround(0, drawnZ));
  const box = boxOf(stock);
  const [bottomZ, topZ] = [box.min[2], box.max[2]];
  const floorZ = settings.depth === undefined ? bottomZ : drawnZ - settings.depth;
  if (floorZ >= topZ || bottomZ >= drawnZ)
    refuseOption(
      '--stock',
      `The stock lies from Z = ${formatMm(bottomZ)} to ${formatMm(topZ)}, but the drawing is at Z = ${formatMm(drawnZ)} and is cut down to ${formatMm(floorZ)}.`,
      'Put the top of the stock at the height of the drawing.',
    );
  if (floorZ < bottomZ - 1e-6) warnings.push(`The cut goes ${formatMm(bottomZ - floorZ)} below the stock.`);
  const clearanceZ = clearanceZOf(stock, clamps, box, settings.machine);
  return { stock, clamps, footprint: footprintOf(stock), topZ, bottomZ, floorZ, clearanceZ, warnings };
}
