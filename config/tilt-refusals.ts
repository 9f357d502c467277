import { ArcmillError, type Place, type Problem } from './errors.js';
import { jointsOf, type Machine } from './machine.js';

/** A move as a user finds it. `move` counts from 1, within the operation if one is named. */
export interface MovePlace {
  operation?: string | undefined;
  move: number;
  line?: number | undefined;
  file?: string | undefined;
}

/** Why the joints cannot follow a move, as `geometry/kinematics` reports it. */
export type CourseCause =
  | { kind: 'travel'; joint: number; value: number }
  | { kind: 'reach'; axis: readonly number[] }
  | { kind: 'gap'; mm: number; degrees: number };

function nameOf({ operation, move, line }: MovePlace): string {
  return `Move ${move}${operation === undefined ? '' : ` of "${operation}"`}${line ? ` (line ${line})` : ''}`;
}

const placeOf = ({ file, line }: MovePlace): { place?: Place } =>
  file || line ? { place: { ...(file && { file }), ...(line && { line }) } } : {};
const rounded = (value: number): number => Number(value.toFixed(3));

export function tiltRefusal(machine: Machine, where: MovePlace): ArcmillError {
  const cause = machine.rotary ? 'this run moves only X, Y and Z' : `the machine "${machine.name}" has only X, Y and Z`;
  return new ArcmillError({
    code: 'TILT_UNSUPPORTED',
    message: `${nameOf(where)} tilts the tool, but ${cause}.`,
    remedy: 'Name a machine with "rotary" joints, such as --machine table-table, or make the job for three axes.',
    ...placeOf(where),
  });
}

export function courseRefusal(machine: Machine, cause: CourseCause, where: MovePlace): ArcmillError {
  const refusal = ({ code, message, remedy }: Problem): ArcmillError =>
    new ArcmillError({ code, message: `${nameOf(where)} ${message}`, remedy, ...placeOf(where) });
  if (cause.kind === 'gap')
    return refusal({
      code: 'PATH_GAP',
      message: `starts ${cause.mm.toPrecision(3)} mm and ${cause.degrees.toPrecision(3)}° from where the tool stands.`,
      remedy: 'Plan the job again, so that each move starts where the one before ends.',
    });
  if (cause.kind === 'reach')
    return refusal({
      code: 'TILT_OUT_OF_REACH',
      message: `points the tool along (${cause.axis.map(rounded).join(', ')}), which the joints of "${machine.name}" cannot do.`,
      remedy: 'Tilt the tool less, or set the part up another way.',
    });
  const { name, unit, min, max } = jointsOf(machine)[cause.joint]!;
  const show = (value: number): string => `${rounded(value)}${unit === 'mm' ? ' mm' : '°'}`;
  const message = `would reach ${name.toUpperCase()} = ${show(cause.value)}, but the joint travels from ${show(min)} to ${show(max)}; no other choice of angles gets further.`;
  return unit === 'mm'
    ? refusal({
        code: 'TRAVEL_EXCEEDED',
        message,
        remedy: "Move the work, nearer to a table's pivot, or use a shorter tool.",
      })
    : refusal({
        code: 'TILT_OUT_OF_REACH',
        message,
        remedy:
          'Tilt the tool less, set the part up another way, or bring the tool upright in between so that the joint can unwind.',
      });
}
