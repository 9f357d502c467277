import { z } from 'zod';
import { ArcmillError, parseWith } from '../../config/errors.js';
import { feedSchema, MAX_PARAMETER_ERROR, PROGRAM_SYSTEMS } from '../../config/job.js';
import { MAX_CLAMPS, solidSchema } from '../../config/stock.js';
import { toolSchema } from '../../config/tools.js';
import { parameterErrorOf } from '../../geometry/nurbs/arc-length.js';
import type { Curve } from '../../geometry/nurbs/curve.js';
import { spansOf } from '../../geometry/nurbs/span.js';
import { angleBetweenRad, UPRIGHT } from '../../geometry/tilt/pose.js';
import { isCurveMove, tipRests } from '../../geometry/toolpath.js';
import { distance, type Vec3 } from '../../geometry/vector.js';
import { formatMm } from '../job-size.js';
import { checkCurve, coordinateSchema, degreeSchema, knotsSchema, weightSchema } from '../readers/nurbs-schema.js';
import { faultOfAxis } from './check-axis.js';
import { isTilted, PLAN_FORMAT, type Plan, TILTED_PLAN_VERSION } from './plan.js';

/** A wider gap between two moves would be a jump of the machine. */
const MAX_GAP_MM = 1e-6;
/** The same, 100 mm up the tool. */
const MAX_GAP_RAD = 1e-8;

const curveSchema = z.strictObject({
  degree: degreeSchema,
  knots: knotsSchema,
  controlPoints: z.array(z.tuple([coordinateSchema, coordinateSchema, coordinateSchema])),
  weights: z.array(weightSchema).optional(),
});
const line = z.int().min(1);
const sourceSchema = z
  .strictObject({ atMm: z.array(z.number().min(0)).min(1), lines: z.array(line) })
  .refine(({ atMm, lines }) => atMm.length === lines.length, 'needs one line for each length');
const travel = {
  curve: curveSchema,
  axis: curveSchema.optional(),
  stop: z.boolean().optional(),
  source: sourceSchema.optional(),
};
const machineAxisSchema = z.union([coordinateSchema, z.literal('home'), z.null()]);
const action = z.strictObject({ line: line.optional() });

// Moves are strict, since a field that this version does not know may change the motion.
const moveSchema = z.discriminatedUnion(
  'kind',
  [
    z.strictObject({ kind: z.enum(['cut', 'link']), feed: feedSchema, ...travel }),
    z.strictObject({ kind: z.literal('rapid'), ...travel, standIn: z.boolean().optional() }),
    action.extend({ kind: z.literal('spindle'), rpm: z.number().min(-2e5).max(2e5) }),
    action.extend({ kind: z.literal('coolant'), flood: z.boolean().default(false), mist: z.boolean().default(false) }),
    action.extend({ kind: z.literal('dwell'), seconds: z.number().min(0).max(3600) }),
    action.extend({ kind: z.literal('pause'), message: z.string().max(1000).optional() }),
    action.extend({ kind: z.literal('park'), machineMm: z.array(machineAxisSchema).length(3) }),
  ],
  { error: 'a move has the kind cut, link, rapid, spindle, coolant, dwell, pause or park' },
);

const headingSchema = z.object({ format: z.literal(PLAN_FORMAT), version: z.int().min(1) });
const planSchema = z.object({
  format: z.literal(PLAN_FORMAT),
  version: z.literal([1, TILTED_PLAN_VERSION]),
  units: z.literal('mm', 'a plan is always in "mm"').optional(),
  tools: z.array(toolSchema).default([]),
  work: z
    .strictObject({
      system: z.enum(PROGRAM_SYSTEMS),
      offsetMm: z.tuple([coordinateSchema, coordinateSchema, coordinateSchema]).optional(),
    })
    .optional(),
  stock: solidSchema.optional(),
  clamps: z.array(solidSchema).max(MAX_CLAMPS).optional(),
  toleranceMm: z.number().positive().max(10).optional(),
  scallopMm: z.number().positive().max(10).optional(),
  operations: z.array(
    z.object({
      name: z.string().max(200).default('path'),
      tool: z.int().min(0).optional(),
      allowanceMm: z.number().min(0).max(100).optional(),
      moves: z.array(moveSchema),
    }),
  ),
});

const INVALID = { code: 'PLAN_INVALID', remedy: 'Plan the job again, or correct the file by docs/formats.md.' };

function refuse(message: string, file: string, field: string): never {
  throw new ArcmillError({ ...INVALID, message, place: { file, field } });
}

function checkClamped({ degree, knots }: Curve, file: string, field: string): void {
  if (knots[0] !== knots[degree] || knots.at(-1) !== knots.at(-1 - degree))
    refuse(`The first and the last knot must each be written ${degree + 1} times.`, file, field);
}

function checkArcLengthKnots(curve: Curve, file: string, field: string): void {
  for (const span of spansOf(curve))
    if (!(parameterErrorOf(span, MAX_PARAMETER_ERROR) <= MAX_PARAMETER_ERROR))
      refuse(
        `Knots must be lengths along the curve, to within ${100 * MAX_PARAMETER_ERROR}% at every point. Those from ${span.start} to ${span.end} are not; the curve there is ${formatMm(span.length(0, 1))} long.`,
        file,
        field,
      );
}

function checkPath(plan: Plan, file: string): void {
  let end: Vec3 | undefined;
  for (const [i, { moves }] of plan.operations.entries())
    for (const [k, move] of moves.entries()) {
      if (!isCurveMove(move)) continue;
      const field = `operations[${i}].moves[${k}]`;
      checkCurve(move.curve, file, `${field}.curve.`);
      checkClamped(move.curve, file, `${field}.curve.knots`);
      if (!tipRests(move)) checkArcLengthKnots(move.curve, file, `${field}.curve.knots`);
      const gapMm = end ? distance(end, move.curve.controlPoints[0]!) : 0;
      if (gapMm > MAX_GAP_MM)
        throw new ArcmillError({
          code: 'PLAN_GAP',
          message: `This move starts ${Number(gapMm.toPrecision(3))} mm from the end of the one before; the limit is ${MAX_GAP_MM} mm.`,
          remedy: 'Add a move between them, or plan the job again.',
          place: { file, field },
        });
      end = move.curve.controlPoints.at(-1);
    }
  if (!end) refuse('No move of the plan has a curve.', file, 'operations');
}

function checkAxes(plan: Plan, file: string): void {
  let end: Vec3 | undefined;
  for (const [i, { moves }] of plan.operations.entries())
    for (const [k, move] of moves.entries()) {
      if (!isCurveMove(move)) continue;
      const { axis } = move;
      const field = `operations[${i}].moves[${k}]`;
      if (axis) {
        if (plan.version < TILTED_PLAN_VERSION)
          refuse(`A plan whose moves have an axis is version ${TILTED_PLAN_VERSION}.`, file, `${field}.axis`);
        checkCurve(axis, file, `${field}.axis.`);
        checkClamped(axis, file, `${field}.axis.knots`);
        const fault = faultOfAxis(move, axis);
        if (fault) refuse(fault, file, `${field}.axis`);
      }
      const gapRad = end ? angleBetweenRad(end, axis?.controlPoints[0] ?? UPRIGHT) : 0;
      if (gapRad > MAX_GAP_RAD)
        throw new ArcmillError({
          code: 'PLAN_GAP',
          message: `The tool's axis jumps by ${Number(((gapRad * 180) / Math.PI).toPrecision(3))}° from the move before. A move with no axis is upright.`,
          remedy: 'Add a move that turns the axis, or plan the job again.',
          place: { file, field },
        });
      end = axis?.controlPoints.at(-1) ?? UPRIGHT;
    }
}

function checkTools({ tools }: Plan, file: string): void {
  const numbers = new Set<number>();
  for (const [i, { number }] of tools.entries()) {
    if (numbers.has(number)) refuse(`Two tools have the number ${number}.`, file, `tools[${i}].number`);
    numbers.add(number);
  }
}

/** Checks a parsed plan file, whoever wrote it, for everything that the interpolator relies on. */
export function parsePlan(data: unknown, file: string): Plan {
  const { version } = parseWith(headingSchema, data, { ...INVALID, file });
  if (version > TILTED_PLAN_VERSION)
    throw new ArcmillError({
      code: 'PLAN_TOO_NEW',
      message: `The plan is version ${version}; this arcmill reads up to version ${TILTED_PLAN_VERSION}.`,
      remedy: 'Update arcmill, or plan the job again with this one.',
      place: { file, field: 'version' },
    });
  const plan: Plan = parseWith(planSchema, data, { ...INVALID, file });
  checkTools(plan, file);
  checkPath(plan, file);
  if (isTilted(plan)) checkAxes(plan, file);
  return plan;
}
