import { toolLengthFor } from '../../../config/job.js';
import { linkageOf, type Machine } from '../../../config/machine.js';
import { type Angles, isSquare, Kinematics, unwrapDeg } from '../../../geometry/kinematics/kinematics.js';
import type { Curve } from '../../../geometry/nurbs/curve.js';
import { type Pose, UPRIGHT } from '../../../geometry/tilt/pose.js';
import type { Action } from '../../../geometry/toolpath.js';
import { distance, minus, norm, plusScaled, unit, type Vec3 } from '../../../geometry/vector.js';
import type { Arc, Program, Sink, Swing } from '../../program/program.js';
import type { ReadOptions } from '../input.js';
import { maskOf } from './block.js';
import type { Axes } from './frames.js';
import type { Parts } from './parts.js';

export const ROTARY_WORDS = maskOf('ABC');
const VECTOR_WORDS = maskOf('IJK');
const MAX_TURN_DEG = 36_000;
/** A way is checked at least this often, so that whole turns cannot hide between its samples. */
const MARK_DEG = 45;

/** What X, Y and Z are: slides of the machine, or the tip on the part with the tool aimed by angles or by I, J and K. */
export type Control = 'joints' | 'G43.4' | 'G43.5';

const mix = (from: Vec3, to: Vec3, share: number): Vec3 => plusScaled(from, share, minus(to, from));

/**
 * Stands between a five-axis program and its cutter locations, from its first rotary word on. The rest of the reader
 * works as on three axes, in the program's own numbers, and this puts each position on the part.
 */
export class Rotaries implements Sink {
  private control: Control = 'joints';
  /** A job starts with both at zero. After G43.5 the control has chosen them, and they are NaN. */
  private deg: Angles = [0, 0];
  private axis = UPRIGHT;
  /** The axis of the last position that was handed on, and how the next is reached if the tool turns on the way. */
  private sentAxis = UPRIGHT;
  private turning: Omit<Swing, 'axis'> | undefined;
  /** The meaning of X, Y and Z changed with the tool on its path, so the next move has no known start. */
  private isStranded = false;
  private readonly byLength = new Map<string, Kinematics>();

  constructor(
    private readonly program: Program,
    private readonly parts: Parts,
    private readonly options: ReadOptions,
  ) {}

  /** The words that aim the tool. */
  get words(): number {
    return this.control === 'G43.5' ? VECTOR_WORDS | ROTARY_WORDS : ROTARY_WORDS;
  }

  switchTo(control: Control): void {
    const { travel } = this.parts;
    if (control === this.control) return;
    travel.requirePlain('Tool centre point control');
    if (control === 'G43.4') this.joints();
    if ((control === 'joints' || this.control === 'joints') && !isSquare(this.deg)) {
      this.isStranded ||= travel.isPlaced;
      travel.forget();
    }
    this.control = control;
  }

  /** Refuses what has no one meaning under tool centre point control. */
  requireJoints(what: string): void {
    if (this.control !== 'joints') this.parts.cursor.unsupported(`${what} is not read under ${this.control}.`);
  }

  /** Takes the aiming words of a G0 or G1, before its position is handed on. */
  turn(fromMm: Axes, toMm: Axes, atFeed: boolean): void {
    const { block, cursor, travel } = this.parts;
    this.turning = undefined;
    this.requireStart();
    if (this.control === 'G43.5' && block.unused & ROTARY_WORDS)
      cursor.refuse('G43.5 aims the tool by I, J and K alone.');
    if (!(block.unused & this.words)) return;
    travel.requirePlain('A move that turns the tool');
    if (this.control === 'G43.5') {
      this.aimByVector(atFeed);
      return;
    }
    const from = this.deg;
    const to = this.takeAngles(this.parts.modes.isIncremental, travel.isPlaced);
    this.setAngles(to);
    if (!travel.isPlaced || (to[0] === from[0] && to[1] === from[1])) return;
    this.requireAngles(from);
    const turns: Angles = [to[0] - from[0], to[1] - from[1]];
    const widestDeg = Math.max(...turns.map(Math.abs));
    if (widestDeg > MAX_TURN_DEG) cursor.refuse(`The line turns a joint by more than the limit of ${MAX_TURN_DEG}°.`);
    const anglesAt = (share: number): Angles => [from[0] + share * turns[0], from[1] + share * turns[1]];
    const place = this.placer(from, to);
    this.turning = {
      way: {
        poseAt: (share) => place(mix(fromMm, toMm, share), anglesAt(share)),
        parts: Math.ceil(widestDeg / MARK_DEG),
      },
      minutes: atFeed ? this.minutesFor(distance(fromMm, toMm), Math.hypot(...turns)) : undefined,
    };
  }

  /** The rotary words of G53, G28 or G30, once the slides have gone. G28 and G30 with no words at all move every joint. */
  park(isHome: boolean, movesAll: boolean): void {
    const { block, cursor, travel, modes } = this.parts;
    if (!(block.unused & ROTARY_WORDS) && !movesAll) return;
    const to = this.joints().map(({ name }, i) => {
      const word = block.take(name.toUpperCase());
      if (isHome && word !== undefined && word !== 0 && modes.isIncremental)
        cursor.unsupported('G28 and G30 are read with rotary words of zero only.');
      return word === undefined && !movesAll ? this.deg[i]! : isHome ? 0 : word!;
    }) as Angles;
    if (to[0] === this.deg[0] && to[1] === this.deg[1]) return;
    if (travel.isPlaced || this.isStranded)
      cursor.unsupported(
        'The line turns a rotary joint in machine coordinates while the tool is on its path.',
        'Lift Z with G53 or G28 first.',
      );
    this.setAngles(to);
  }

  line(to: Vec3, feed: number | undefined, line: number): void {
    const { tip, axis } = this.placer()(to, this.deg);
    const { turning } = this;
    this.turning = undefined;
    if (turning || distance(axis, this.sentAxis) > 0) this.program.swing(tip, { axis, ...turning }, feed, line);
    else this.program.line(tip, feed, line);
    this.sentAxis = axis;
  }

  arc({ to, centre, normal, sweepRad }: Arc, feed: number, line: number): void {
    const place = this.placer();
    const onPart = (point: Vec3): Vec3 => place(point, this.deg).tip;
    const turned = unit(minus(onPart(plusScaled(centre, 1, normal)), onPart(centre)));
    this.program.arc({ to: onPart(to), centre: onPart(centre), normal: turned, sweepRad }, feed, line);
  }

  spline(curve: Curve, feed: number, line: number): void {
    const place = this.placer();
    const controlPoints = curve.controlPoints.map((point) => place(point, this.deg).tip);
    this.program.spline({ ...curve, controlPoints }, feed, line);
  }

  act(action: Action): void {
    if (action.kind === 'park' && action.machineMm[2] !== null) this.isStranded = false;
    this.program.act(action);
  }

  stop(line: number): void {
    this.program.stop(line);
  }

  /** The machine's rotary joints, which must be those that the line names. */
  joints(): NonNullable<Machine['rotary']>['joints'] {
    const { block, cursor } = this.parts;
    const { machine } = this.options;
    const [letter] = block.lettersOf(block.present & ROTARY_WORDS);
    const joints =
      machine?.rotary?.joints ??
      cursor.unsupported(
        `${letter ? `${letter} moves a rotary axis` : 'G43.4 works with rotary axes'}, and the machine has only X, Y and Z.`,
        'Name the five-axis machine that the program was posted for, with --machine.',
      );
    const names = joints.map(({ name }) => name.toUpperCase());
    const stray = block.lettersOf(block.present & ROTARY_WORDS).find((each) => !names.includes(each));
    if (stray)
      cursor.unsupported(
        `${stray} moves a rotary axis, but those of the machine "${machine!.name}" are ${names.join(' and ')}.`,
        'Name the machine that the program was posted for, with --machine.',
      );
    return joints;
  }

  private takeAngles(isIncremental: boolean, wayCounts: boolean): Angles {
    const { block, cursor } = this.parts;
    const { rollover } = this.options;
    return this.joints().map(({ name, min, max }, i) => {
      const [letter, from] = [name.toUpperCase(), this.deg[i]!];
      const word = block.take(letter);
      if (word === undefined) return from;
      if (isIncremental) return from + word;
      if (!wayCounts || Number.isNaN(from) || rollover === 'none') return word;
      if (rollover === 'shortest') {
        const nearest = unwrapDeg(word, from);
        if (Math.abs(Math.abs(nearest - from) - 180) < 1e-6)
          cursor.unsupported(`${letter}${word} is half a turn away, so neither way is the shorter.`);
        return nearest;
      }
      const mayWrap = min === undefined || [from, word].some((deg) => deg < min || deg > max!);
      if (mayWrap && Math.abs(word - from) > 180)
        cursor.unsupported(
          `${letter} goes from ${from} to ${word}. Some controls turn all that way, and others take the short way round.`,
          'Say which, with --rollover none or --rollover shortest.',
        );
      return word;
    }) as Angles;
  }

  private setAngles(deg: Angles): void {
    this.deg = deg;
    if (!deg.some(Number.isNaN)) this.axis = this.kinematicsFor([0, 0, 0], 0).axisAt(deg);
  }

  private aimByVector(atFeed: boolean): void {
    const { block, cursor, modes } = this.parts;
    const vector: Vec3 = [block.take('I') ?? 0, block.take('J') ?? 0, block.take('K') ?? 0];
    if (!(norm(...vector) > 1e-3)) cursor.refuse('I, J and K give the tool no direction.');
    const axis = unit(vector);
    if (distance(axis, this.axis) === 0) return;
    this.axis = axis;
    this.deg = [Number.NaN, Number.NaN];
    if (!atFeed || modes.feedMode === 950) return;
    this.turning = modes.feedMode === 930 ? { minutes: 1 / modes.feed } : { turnFeed: modes.feed / modes.mmPerUnit };
  }

  /** F is the slides' or the tip's where they move, and else in degrees. Fanuc takes degrees as lengths, and adds them in. */
  private minutesFor(mm: number, degrees: number): number {
    const { modes, cursor, isFanuc } = this.parts;
    if (modes.feedMode === 950) cursor.unsupported('A move that turns the tool cannot be fed by turns of the spindle.');
    if (modes.feedMode === 930) return 1 / modes.feed;
    const counts = mm === 0 || (isFanuc && this.control === 'joints');
    return Math.hypot(mm, counts ? degrees * modes.mmPerUnit : 0) / modes.feed;
  }

  private requireStart(): void {
    if (this.isStranded)
      this.parts.cursor.unsupported(
        'Tool centre point control was switched with the rotary joints turned, so it is not known where this move starts.',
        'Switch it with the joints at zero, or after a lift with G53 or G28.',
      );
  }

  private requireAngles(deg: Angles): void {
    if (deg.some(Number.isNaN))
      this.parts.cursor.unsupported(
        'G43.5 left the rotary joints where the control chose, and this move depends on them.',
        'Lift Z with G53 or G28, and give both angles.',
      );
  }

  /** From the program's numbers to the part, for angles between these. */
  private placer(from = this.deg, to = from): (point: Vec3, deg: Angles) => Pose {
    const { cursor, frames, outputs } = this.parts;
    this.requireStart();
    const { axis } = this;
    if (this.control === 'G43.5') return (tip) => ({ tip, axis });
    this.requireAngles(to);
    const turns = (side: string): boolean =>
      (this.options.machine?.rotary?.joints ?? []).some(
        (joint, i) => joint.side === side && (from[i] !== to[i] || !isSquare([to[i]!])),
      );
    if (!turns('table') && !turns('head')) return (tip) => ({ tip, axis: UPRIGHT });
    if (this.control === 'G43.4') {
      const bare = this.kinematicsFor([0, 0, 0], 0);
      return (tip, deg) => ({ tip, axis: bare.axisAt(deg) });
    }
    const system = frames.work?.system ?? 'G54';
    const offsetMm = !turns('table')
      ? ([0, 0, 0] as Vec3)
      : (frames.work?.offsetMm ??
        cursor.unsupported(
          'The table is turned, so where the tool meets the part depends on where the work lies, which is not known.',
          `Give the work offset that the program was posted for, as in --offsets ${system}=X:Y:Z.`,
        ));
    const lengthMm = !turns('head')
      ? 0
      : (toolLengthFor(this.options, outputs.tool) ??
        cursor.unsupported(
          `The head is turned, so where the tip is depends on the length of ${outputs.tool === undefined ? 'the tool' : `tool ${outputs.tool}`}, which is not known.`,
          'Give the length that the program was posted for, from the gauge line, with --tool-lengths.',
        ));
    const kinematics = this.kinematicsFor(offsetMm, lengthMm);
    const shiftMm = kinematics.offsetMm;
    return (point, deg) => kinematics.forward([...plusScaled(point, 1, shiftMm), ...deg]);
  }

  private kinematicsFor(workOffsetMm: Vec3, toolLengthMm: number): Kinematics {
    const key = `${workOffsetMm} ${toolLengthMm}`;
    const kinematics =
      this.byLength.get(key) ?? new Kinematics(linkageOf(this.options.machine!), { workOffsetMm, toolLengthMm });
    this.byLength.set(key, kinematics);
    return kinematics;
  }
}
