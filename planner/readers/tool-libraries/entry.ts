import { ArcmillError, type Place } from '../../../config/errors.js';
import { type Tool, taperShape } from '../../../config/tools.js';

type Details = Pick<
  Tool,
  'feed' | 'plungeFeed' | 'rpm' | 'flutes' | 'chipload' | 'fluteLength' | 'shankDiameter' | 'stickout' | 'holder'
>;

/** One entry of another program's library, in mm and mm/min, not yet checked. */
export interface Entry {
  number?: number | undefined;
  name: string;
  /** The fields of a `Tool` that give its shape, or why it cannot mill. */
  cutter: ({ shape: Tool['shape'] } & Record<string, unknown>) | string;
  /** Zero stands for "not given" in most libraries, and is dropped. */
  details?: Details;
}

export function refuseLibrary(message: string, place: Place, remedy = LIBRARY_REMEDY): never {
  throw new ArcmillError({ code: 'TOOL_LIBRARY_INVALID', message, remedy, place });
}

export const LIBRARY_REMEDY = 'Correct the tool library, or export it again; docs/tools.md describes each format.';
export const LEFT_HANDED = 'it cuts anticlockwise';

/** What a tool's type or name says that it is. The first match counts, so "ball end mill" is not flat. */
const KINDS = [
  ['other', /probe|drill|\btap\b|ream|thread|saw|slot ?(mill|cutter)|t.?slot|dove ?tail|lollipop|keyhole|woodruff/],
  ['other', /holder|bor(e|ing)|counter ?sink|turning|lathe|laser|plasma|jet|knife|radius ?mill|round.?over|form|ogee/],
  ['other', /\b(lens|oval)\b|segment.?taper|(taper|conic).*barrel|barrel.*(taper|conic)/],
  ['barrel', /barrel/],
  ['tapered', /taper/],
  ['cone', /\bv\b|vbit|vee|chamfer|engrav|cone/],
  ['bull', /bull|tor(us|oid)|corner.?rad/],
  ['ball', /ball|spher/],
  ['flat', /flat|square|end.?mill|face|straight|router|(up|down).?cut|compression|surfac|clearing/],
] as const;

export function kindOf(text: string): (typeof KINDS)[number][0] | undefined {
  const words = text.toLowerCase().replaceAll('_', ' ');
  return KINDS.find(([, pattern]) => pattern.test(words))?.[0];
}

/** A flat, bull or ball end, whichever the radius makes it. Libraries round their figures, hence the margin. */
export function endMill(diameter: number | undefined, cornerRadius = 0): Entry['cutter'] {
  if (cornerRadius === 0) return { shape: 'flat', diameter };
  if (Math.abs(2 * cornerRadius - (diameter ?? 0)) < 2e-3) return { shape: 'ball', diameter };
  return { shape: 'bull', diameter, cornerRadius };
}

/** Libraries list straight mills as tapers of 0° too. */
export function taperedMill(
  tipDiameter: number,
  cornerRadius: number,
  sideDeg: number,
  height: number,
): Entry['cutter'] {
  return sideDeg === 0 ? endMill(tipDiameter, cornerRadius) : taperShape(tipDiameter, cornerRadius, sideDeg, height);
}

const MM_PER: [RegExp, number][] = [
  [/^(mm|millimet(er|re)s?)$/, 1],
  [/^(in|inch|inches|"|″|'')$/, 25.4],
  [/^cm$/, 10],
  [/^m$/, 1000],
  [/^[uµμ]m$/, 1e-3],
  [/^(thou|mil)$/, 0.0254],
];

export function mmPer(unit: string): number | undefined {
  return MM_PER.find(([pattern]) => pattern.test(unit.trim().toLowerCase()))?.[1];
}

/** The number and the unit of "12,65 mm", "1/4 in", "1-1/2"" or "90°". The number is NaN if there is none. */
export function splitQuantity(text: string): [value: number, unit: string] {
  const fraction = /^(?:(\d+)[ -])?(\d+)\/(\d+)\s*(\D*)$/.exec(text.trim());
  if (fraction) return [Number(fraction[1] ?? 0) + Number(fraction[2]) / Number(fraction[3]), fraction[4]!];
  const plain = /^([+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?)\s*(\D*)$/i.exec(text.trim());
  return plain ? [Number(plain[1]!.replace(',', '.')), plain[2]!] : [Number.NaN, ''];
}
