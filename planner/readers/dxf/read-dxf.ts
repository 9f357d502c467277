import { ArcmillError } from '../../../config/errors.js';
import { JOB_DEFAULTS, type JobOptions, MM_PER_UNIT } from '../../../config/job.js';
import { chainContours, GAP_SHARE, type Stroke, withoutRepeats } from '../../../geometry/contours.js';
import type { Curve } from '../../../geometry/nurbs/curve.js';
import { loadUnitArc, type UnitArc } from '../../../geometry/nurbs/verb.js';
import { inTurn, type Placement, scaling, shifting, turning } from '../../../geometry/placement.js';
import { minus } from '../../../geometry/vector.js';
import { takeUnit } from '../drawn-unit.js';
import type { Format, Reading } from '../input.js';
import { quote } from '../text.js';
import { type Drawing, type Entity, readDrawing } from './drawing.js';
import { isFitSpline, placeCurve, planeOf, runsOf } from './entities.js';
import { type DxfRecord, isBinaryDxf, refuseDxf } from './groups.js';
import { layersOf, listed } from './layers.js';

const MAX_DXF_BYTES = 100e6;
/** Control points and entities, with every copy of a block counted. */
const MAX_ITEMS = 3_000_000;
const MAX_NESTING = 32;
const EXTERNAL_BLOCK = 4;
const SAME_POINT_MM = 1e-6;

function refuseSize(message: string, file: string): never {
  throw new ArcmillError({ code: 'FILE_TOO_LARGE', message, remedy: 'Split the drawing.', place: { file } });
}

/** What a list of entities draws, in its own coordinates. */
interface Picture {
  strokes: Stroke[];
  inserts: { picture: Picture; record: DxfRecord; layer: string; columns: number; rows: number }[];
  /** With every copy counted, so that a drawing too large is refused before it is built. */
  items: number;
}

class Painter {
  readonly leftOut = new Map<string, number>();
  fitSplines = 0;
  private readonly pictures = new Map<string, Picture>();

  constructor(
    private readonly drawing: Drawing,
    private readonly unitArc: UnitArc,
  ) {}

  private leaveOut(what: string): void {
    this.leftOut.set(what, (this.leftOut.get(what) ?? 0) + 1);
  }

  private blockPicture(insert: DxfRecord, depth: number): Picture {
    const name = insert.name(2);
    const block = this.drawing.blocks.get(name) ?? insert.refuse(`The block ${quote(name)} is not in the file.`);
    if (block.record.number(70, 0) & EXTERNAL_BLOCK) insert.refuse(`The block ${quote(name)} is kept in another file.`);
    if (depth === MAX_NESTING)
      insert.refuse(`The block ${quote(name)} holds itself, or blocks nest over ${MAX_NESTING} deep.`);
    if (!this.pictures.has(name)) this.pictures.set(name, this.pictureOf(block.entities, depth + 1));
    return this.pictures.get(name)!;
  }

  pictureOf(entities: Entity[], depth = 0): Picture {
    const picture: Picture = { strokes: [], inserts: [], items: 1 };
    // Some programs export a flat drawing wholly on a paper sheet.
    const hasModel = entities.some(({ record }) => record.number(67, 0) !== 1);
    for (const entity of entities) {
      const { record } = entity;
      const layer = record.name(8) || '0';
      // Within a block, layer 0 stands for the layer of the insert.
      const layerHidden = this.drawing.hiddenLayers.has(layer) && (layer !== '0' || depth === 0);
      if (hasModel && record.number(67, 0) === 1) this.leaveOut('on paper sheets');
      else if (layerHidden || record.number(60, 0) === 1) this.leaveOut('hidden');
      else if (record.type === 'INSERT') {
        const [columns, rows] = [70, 71].map((code) => Math.max(1, Math.ceil(record.number(code, 1)))) as [
          number,
          number,
        ];
        const inner = this.blockPicture(record, depth);
        picture.inserts.push({ picture: inner, record, layer, columns, rows });
        picture.items += columns * rows * inner.items;
      } else {
        const runs = runsOf(entity, this.unitArc);
        if (!runs) this.leaveOut(record.type === 'POLYLINE' ? 'of meshes' : `of type ${quote(record.type)}`);
        if (isFitSpline(record)) this.fitSplines++;
        for (const curves of runs ?? []) {
          if (curves.length > 0) picture.strokes.push({ curves, layer });
          for (const curve of curves) picture.items += curve.controlPoints.length;
        }
      }
    }
    return picture;
  }

  paint({ strokes, inserts }: Picture, placement: Placement, outerLayer: string, painted: Stroke[] = []): Stroke[] {
    const layerOf = (own: string): string => (own === '0' ? outerLayer : own);
    const placed = (curve: Curve): Curve => placeCurve(placement, curve);
    for (const { curves, layer } of strokes) painted.push({ curves: curves.map(placed), layer: layerOf(layer) });
    for (const { picture, record, layer, columns, rows } of inserts) {
      const base = this.drawing.blocks.get(record.name(2))!.record.point(10, [0, 0, 0]);
      const sized = inTurn(
        shifting(minus([0, 0, 0], base)),
        scaling(record.number(41, 1), record.number(42, 1), record.number(43, 1)),
      );
      const set = inTurn(turning(2, record.number(50, 0)), shifting(record.point(10)), planeOf(record), placement);
      const [stepX, stepY] = [record.number(44, 0), record.number(45, 0)];
      for (let row = 0; row < rows; row++)
        for (let column = 0; column < columns; column++)
          this.paint(picture, inTurn(sized, shifting([column * stepX, row * stepY, 0]), set), layerOf(layer), painted);
    }
    return painted;
  }
}

async function readDxf(bytes: Uint8Array, file: string, options: JobOptions): Promise<Reading> {
  if (bytes.length > MAX_DXF_BYTES)
    refuseSize(
      `The file has ${Math.ceil(bytes.length / 1e6)} MB; the limit for DXF is ${MAX_DXF_BYTES / 1e6} MB.`,
      file,
    );
  const drawing = readDrawing(bytes, file);
  const warnings: string[] = [];
  const { units, factor } = takeUnit(drawing.unitMm, options.units, warnings);
  if (!units && !options.units)
    warnings.push('The drawing states no units, and is read in mm. Give --units to be sure.');

  const painter = new Painter(drawing, await loadUnitArc());
  const picture = painter.pictureOf(drawing.entities);
  if (picture.items > MAX_ITEMS)
    refuseSize(`With its blocks copied out, the drawing has more than the limit of ${MAX_ITEMS} points.`, file);
  const drawn = painter.paint(picture, scaling(factor), '0');
  const leftOut = listed([...painter.leftOut].map(([what, count]) => `${count} ${what}`));
  if (drawn.length === 0)
    refuseDxf(`The drawing has no lines, arcs or splines to cut${leftOut && `; it has ${leftOut}`}.`, { file });
  if (leftOut) warnings.push(`Some entities are not cut: ${leftOut}.`);
  if (painter.fitSplines > 0)
    warnings.push(
      `Splines given only by fit points (${painter.fitSplines}) may run differently between those points than in your CAD program. Save them with control points to be exact.`,
    );

  const mmPerUnit = MM_PER_UNIT[options.units ?? units ?? 'mm'] * (options.scale ?? 1);
  const strokes = withoutRepeats(drawn, SAME_POINT_MM / mmPerUnit);
  if (strokes.length < drawn.length)
    warnings.push(`Lines drawn exactly over others (${drawn.length - strokes.length}) are cut once.`);
  const contours = chainContours(strokes, (GAP_SHARE * (options.tolerance ?? JOB_DEFAULTS.tolerance)) / mmPerUnit);
  const layers = layersOf(contours);
  if (layers.length > 1 && !options.layers) warnings.push(`All visible layers are cut: ${listed(layers.map(quote))}.`);
  return {
    format: isBinaryDxf(bytes) ? 'binary DXF' : 'DXF',
    content: { kind: 'contours', contours },
    units,
    warnings,
  };
}

export const DXF: Format = {
  name: 'DXF',
  extensions: ['dxf'],
  // Comments, of code 999, may come first.
  matches: (bytes, head) =>
    isBinaryDxf(bytes) || /^(999[ \t]*[\r\n]+[^\r\n]+[\r\n]+ *)*0\s+SECTION\s+2\s/i.test(head ?? ''),
  read: readDxf,
};
