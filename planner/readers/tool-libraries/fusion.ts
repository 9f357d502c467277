import { z } from 'zod';
import { parseWith } from '../../../config/errors.js';
import { type Entry, endMill, LEFT_HANDED, LIBRARY_REMEDY, mmPer, taperedMill } from './entry.js';

const size = z.number().optional();
const unitSchema = z.string().transform(mmPer).pipe(z.number('must be "millimeters" or "inches"'));
const speedsSchema = z.object({ n: size, v_f: size, v_f_plunge: size });

const headingSchema = z.object({
  type: z.string(),
  description: z.string().optional(),
  'post-process': z.object({ number: size }).optional(),
});

// The geometry's names are those of ISO 13399: cutting diameter, corner radius, flute length and so on.
const millSchema = z.object({
  unit: unitSchema,
  'tapered-type': z.string().optional(),
  geometry: z.object({
    DC: z.number(),
    RE: size,
    TA: size,
    LCF: size,
    LB: size,
    SFDM: size,
    NOF: size,
    HAND: z.boolean().optional(),
    'tip-diameter': size,
    'profile-radius': size,
    'axial-distance': size,
    'lower-radius': size,
  }),
  holder: z
    .object({
      description: z.string().optional(),
      unit: unitSchema.optional(),
      segments: z
        .array(z.object({ height: z.number(), 'lower-diameter': z.number(), 'upper-diameter': z.number() }))
        .optional(),
    })
    .optional(),
  // Version 1 has one set of speeds, under "*"; later versions have a list of presets.
  'start-values': z.object({ '*': speedsSchema.optional(), presets: z.array(speedsSchema).optional() }).optional(),
});

type Mill = z.output<typeof millSchema>;

const MILLS: Record<string, (mill: Mill) => Entry['cutter']> = {
  'flat end mill': ({ unit, geometry: { DC } }) => endMill(unit * DC),
  'ball end mill': ({ unit, geometry: { DC } }) => ({ shape: 'ball', diameter: unit * DC }),
  'bull nose end mill': ({ unit, geometry: { DC, RE = 0 } }) => endMill(unit * DC, unit * RE),
  'face mill': ({ unit, geometry: { DC, RE = 0, TA = 0, LCF = 0 } }) =>
    taperedMill(unit * DC, unit * RE, TA, unit * LCF),
  'chamfer mill': ({ unit, geometry: { DC, TA = 0, 'tip-diameter': tip = 0 } }) => ({
    shape: 'cone',
    diameter: unit * DC,
    angleDeg: 2 * TA,
    tipDiameter: unit * tip,
  }),
  'circle segment barrel': ({ unit, geometry }) => {
    const mm = (value: number | undefined): number | undefined => (value ? unit * value : undefined);
    return {
      shape: 'barrel',
      diameter: mm(geometry.DC),
      profileRadius: mm(geometry['profile-radius']),
      waistHeight: mm(geometry['axial-distance']),
      cornerRadius: mm(geometry['lower-radius']),
    };
  },
  'tapered mill': ({ unit, 'tapered-type': tip, geometry: { DC, RE = 0, TA = 0, LCF = 0 } }) =>
    taperedMill(unit * DC, unit * (tip === 'tapered_ball' ? RE || DC / 2 : RE), TA, unit * LCF),
};

function detailsOf({ unit, geometry, holder, 'start-values': values }: Mill): NonNullable<Entry['details']> {
  const speeds = values?.presets?.[0] ?? values?.['*'];
  const mm = (value = 0): number => unit * value;
  const holderUnit = holder?.unit ?? unit;
  const segments = holder?.segments?.map((segment) => ({
    height: holderUnit * segment.height,
    lowerDiameter: holderUnit * segment['lower-diameter'],
    upperDiameter: holderUnit * segment['upper-diameter'],
  }));
  return {
    feed: mm(speeds?.v_f),
    plungeFeed: mm(speeds?.v_f_plunge),
    rpm: speeds?.n,
    flutes: geometry.NOF,
    fluteLength: mm(geometry.LCF),
    shankDiameter: mm(geometry.SFDM),
    stickout: mm(geometry.LB),
    holder: segments?.length ? { name: holder?.description?.slice(0, 200), segments } : undefined,
  };
}

export function readFusionLibrary(json: unknown, file: string): Entry[] {
  const refusal = { code: 'TOOL_LIBRARY_INVALID', remedy: LIBRARY_REMEDY, file };
  const { data } = parseWith(z.object({ data: z.array(headingSchema.loose()) }), json, refusal);
  return data.map((item): Entry => {
    const type = item.type.toLowerCase();
    const heading = { number: item['post-process']?.number, name: item.description || type };
    if (!Object.hasOwn(MILLS, type)) return { ...heading, cutter: `its type is ${type}` };
    const { data: mill, error } = millSchema.safeParse(item);
    if (!mill) return { ...heading, cutter: `${error.issues[0]!.path.join('.')}: ${error.issues[0]!.message}` };
    const cutter = mill.geometry.HAND === false ? LEFT_HANDED : MILLS[type]!(mill);
    return { ...heading, cutter, details: detailsOf(mill) };
  });
}
