import { ArcmillError } from '../../config/errors.js';
import { toolLengthFor } from '../../config/job.js';
import { jointsOf } from '../../config/machine.js';
import { type Leg, legJoints } from '../../geometry/kinematics/course.js';
import { type Joints, Kinematics, type Mount, RAD_PER_DEG } from '../../geometry/kinematics/kinematics.js';
import { poseEvaluator } from '../../geometry/tilt/pose.js';
import { subdivide } from '../../geometry/tilt/subdivide.js';
import { type CurveMove, isCurveMove, type Move } from '../../geometry/toolpath.js';
import { distance, minus, norm, plusScaled, type Vec3 } from '../../geometry/vector.js';
import { courseOf, mountFor, withEndlessSlides } from '../machine-fit.js';
import { boundsOfMoves, movesOf, type Plan } from '../plan-file/plan.js';
import { type Dialect, decimal, type Feed } from './dialect.js';
import type { ExportSettings } from './exporter.js';
import { marksOf, TiltedExporter } from './tilted-exporter.js';

/** The share of the tolerance that rounding both angles may take. */
const ANGLE_SHARE = 1 / 6;
/** No block turns a joint further, so a control that takes the short way round does the same as one that does not. */
const WIDEST_BLOCK_DEG = 90;

function refuseUnmounted(message: string, remedy: string, field: string, file: string): never {
  throw new ArcmillError({ code: 'EXPORT_MOUNT_MISSING', message, remedy, place: { file, field } });
}

/** Writes the five joints themselves, in blocks so short that their straight steps keep the tool on its path. */
export class JointExporter extends TiltedExporter {
  private readonly legs = new Map<Move, Leg[]>();
  /** For each tool. */
  private readonly kinematics = new Map<number | undefined, Kinematics>();
  private readonly angleDecimals: number;
  private readonly maxVelocities: number[];

  constructor(plan: Plan, dialect: Dialect, settings: ExportSettings, write: (text: string) => void) {
    super(plan, dialect, settings, write);
    const { machine, name } = settings;
    this.maxVelocities = jointsOf(machine).map(({ maxVelocity }) => maxVelocity);
    const mounts = this.mounts();
    const given = [...mounts.values()];
    // The slides' travel is the control's to check, unless one known set-up serves the whole job.
    const isKnown = given.every(
      ({ workOffsetMm, toolLengthMm: mm }) => workOffsetMm && mm === (given[0]!.toolLengthMm ?? -1),
    );
    const filled = ({ workOffsetMm = [0, 0, 0], toolLengthMm = 0 }: Partial<Mount>): Mount => ({
      workOffsetMm,
      toolLengthMm,
    });
    const course = courseOf(plan, isKnown ? machine : withEndlessSlides(machine), filled(given[0]!), name);
    for (const [tool, mount] of mounts)
      this.kinematics.set(tool, new Kinematics(course.kinematics.linkage, filled(mount)));
    const moves = [...movesOf(plan)];
    for (const leg of course.legs) {
      const move = moves[leg.moveIndex]!;
      if (!this.legs.has(move)) this.legs.set(move, []);
      this.legs.get(move)!.push(leg);
    }
    const lastPlaceDeg = (ANGLE_SHARE * settings.toleranceMm) / (RAD_PER_DEG * this.leverMm());
    this.angleDecimals = Math.max(dialect.leastDecimals, Math.ceil(-Math.log10(lastPlaceDeg)));
    const widestDeg = course.legs.reduce((deg, { endDeg }) => Math.max(deg, ...endDeg.map(Math.abs)), 0);
    this.checkDigits(widestDeg, this.angleDecimals, '°');
    if (settings.dialect === 'fanuc' && this.angleDecimals > 3)
      this.warn(`The angles need ${this.angleDecimals} decimals. A control that is set to 0.001° will round them.`);
  }

  protected override heading(): string {
    const { machine } = this.settings;
    const turns = (side: string): boolean => machine.rotary!.joints.some((joint) => joint.side === side);
    const mounts = [...this.kinematics].map(([tool, { mount }]) => ({ tool, ...mount }));
    const origin = mounts[0]!.workOffsetMm.map((mm, c) => 'XYZ'[c] + decimal(mm, 4)).join(' ');
    const terms = [
      ...(turns('table') ? [`G54 at ${origin}`] : []),
      ...(turns('head') ? mounts : []).map(
        ({ tool, toolLengthMm }) =>
          `${tool === undefined ? 'a tool' : `tool ${tool}`} of length ${decimal(toolLengthMm, 4)}`,
      ),
    ];
    this.warn(`The program is right only on "${machine.name}", with ${terms.join(' and ')}.`);
    return [`Joints of ${machine.name}`, ...terms.map((term) => `Only for ${term}`)]
      .map((text) => this.writer.comment(text))
      .join('');
  }

  protected override comeTo(move: CurveMove, feed: Feed): void {
    const kinematics = this.kinematics.get(this.tool)!;
    const start = this.written(kinematics, legJoints(kinematics, this.legs.get(move)![0]!, move)(0));
    const to = start.slice(0, 3) as Vec3;
    this.add(this.writer.joints!([undefined, undefined, undefined, start[3], start[4]], this.angleDecimals, undefined));
    this.add(this.writer.cross(to));
    this.add(this.writer.segment({ kind: 'line', from: to, to }, feed));
  }

  protected override follow(move: CurveMove, feed: Feed): void {
    const kinematics = this.kinematics.get(this.tool)!;
    const { offsetMm } = kinematics;
    const poseOf = poseEvaluator(move);
    for (const leg of this.legs.get(move) ?? []) {
      const jointsAt = legJoints(kinematics, leg, move);
      const parts = Math.ceil(
        Math.max(...leg.endDeg.map((deg, i) => Math.abs(deg - leg.startDeg[i]!))) / WIDEST_BLOCK_DEG,
      );
      let before = { share: 0, node: this.written(kinematics, jointsAt(0)) };
      const steps = subdivide<Joints>(
        {
          marks: marksOf(move, leg.from, leg.to, 2 * parts),
          nodeAt: (share) => this.written(kinematics, jointsAt(share)),
          poseAt: (share) => poseOf(leg.from + share * (leg.to - leg.from)),
          between: (from, to, blend) =>
            kinematics.forward(from.map((value, c) => value + blend * (to[c]! - value) + (offsetMm[c] ?? 0))),
          allows: (from, to) => Math.max(Math.abs(to[3] - from[3]), Math.abs(to[4] - from[4])) <= WIDEST_BLOCK_DEG,
        },
        this.allowed,
      );
      for (const step of steps) {
        const byJoints = step.node.map((value, c) => Math.abs(value - before.node[c]!) / (60 * this.maxVelocities[c]!));
        const perMinute = feed && 1 / Math.max(((step.share - before.share) * (leg.to - leg.from)) / feed, ...byJoints);
        this.addLine(this.writer.joints!(step.node, this.angleDecimals, perMinute));
        before = step;
      }
    }
  }

  /** As the program has them: rounded, and with X, Y and Z from the work offset and the tool's length. */
  private written({ offsetMm }: Kinematics, joints: Joints): Joints {
    const [perMm, perDeg] = [10 ** this.decimals, 10 ** this.angleDecimals];
    return joints.map((value, c) =>
      c < 3 ? Math.round(perMm * (value - offsetMm[c]!)) / perMm : Math.round(perDeg * value) / perDeg,
    ) as Joints;
  }

  /** A table's joints depend on the work offset, and a head's on the tool's length. Neither is ever guessed. */
  private mounts(): Map<number | undefined, Partial<Mount>> {
    const { plan, settings } = this;
    const { machine, name, mount = {} } = settings;
    const turns = (side: string): boolean => machine.rotary!.joints.some((joint) => joint.side === side);
    const workOffsetMm = (mount.offsets?.G54 as Vec3 | undefined) ?? plan.work?.offsetMm;
    if (!workOffsetMm && turns('table'))
      refuseUnmounted(
        `The machine "${machine.name}" turns its table, so the joints depend on where the work lies.`,
        `Give the machine coordinates of its origin. --offsets G54=${mountFor(plan, machine).workOffsetMm.join(':')} would centre it on the table.`,
        '--offsets',
        name,
      );
    const mounts = new Map<number | undefined, Partial<Mount>>();
    let tool: number | undefined;
    for (const operation of plan.operations) {
      tool = operation.tool ?? tool;
      if (!operation.moves.some(isCurveMove)) continue;
      const toolLengthMm = toolLengthFor(mount, tool);
      if (toolLengthMm === undefined && turns('head'))
        refuseUnmounted(
          `The machine "${machine.name}" tilts its head, so the joints depend on the length of ${tool === undefined ? 'the tool' : `tool ${tool}`}.`,
          'Give it from the gauge line to the tip, as in --tool-lengths 120 or --tool-lengths 1=120,2=95.',
          '--tool-lengths',
          name,
        );
      mounts.set(tool, { ...(workOffsetMm && { workOffsetMm }), ...(toolLengthMm !== undefined && { toolLengthMm }) });
    }
    return mounts;
  }

  /** No less than the distance from a rotary joint to any cutting point. */
  private leverMm(): number {
    const { min, max } = boundsOfMoves(movesOf(this.plan));
    const levers = [...this.kinematics.values()].flatMap(({ linkage, mount }) =>
      linkage.rotaries.map(({ side, pivotMm }) =>
        side === 'head'
          ? norm(...pivotMm) + linkage.pivotLengthMm + mount.toolLengthMm
          : distance(min, max) + norm(...plusScaled(minus(min, pivotMm), 1, mount.workOffsetMm)),
      ),
    );
    return Math.max(...levers) + this.allowed.reachMm;
  }
}
