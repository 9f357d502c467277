import { z } from 'zod';
import { WORK_SYSTEMS, type WorkSystem } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Store } from './store.js';

/**
 * What machine coordinates count from: the home switches, or wherever the controller started. An offset means nothing
 * in another frame, so one that was found on a simulator never places a real cut.
 */
export const frameSchema = z.enum(['homed', 'unhomed', 'simulated homed', 'simulated unhomed']);
export type Frame = z.output<typeof frameSchema>;

export function isUnhomed(frame: Frame): boolean {
  return frame.endsWith('unhomed');
}

/** X, Y and Z, each null if it is not known or not meant. */
export type SomeAxes = (number | null)[];

const toolSchema = z.object({ number: z.int().min(0), description: z.string().optional() });
export type ToolName = z.output<typeof toolSchema>;

const setupSchema = z.object({
  active: z.enum(WORK_SYSTEMS),
  /** Machine coordinates of each origin, for a tool whose `lengthMm` is zero. */
  offsets: z.partialRecord(
    z.enum(WORK_SYSTEMS),
    z.object({ frame: frameSchema, mm: z.array(z.number().nullable()).length(3) }),
  ),
  /** `changing` from the moment that the operator is asked for a tool until its length is known. */
  tool: z.union([toolSchema, z.literal('changing')]).nullable(),
  lengthMm: z.number(),
  /** The machine Z at which the tool that `lengthMm` belongs to closes the tool setter. */
  setterMm: z.number().nullable(),
  /** That tool's whole length, from the spindle's gauge line to its tip. Only tilted jobs need it. */
  gauge: z.object({ frame: frameSchema, mm: z.number() }).optional(),
});
type Setup = z.output<typeof setupSchema>;

export interface SetupView {
  workSystem: WorkSystem;
  /** For the tool in the spindle. `doubted` names the axes that must be touched off again. */
  offsets: { system: WorkSystem; mm: SomeAxes; doubted: string }[];
  tool: Setup['tool'];
  toolLengthMm: number;
  gaugeLengthMm?: number;
}

/** Touched off in the midst of a change: its length is known, but a job that names a tool must still ask for it. */
const UNNAMED_TOOL: ToolName = { number: 0 };

const UNKNOWN: SomeAxes = [null, null, null];

/** The work offsets and the tool in the spindle. A change takes effect only once it is on disk. */
export class WorkSetup {
  frame: Frame = 'homed';
  /** Counts the settings of Z, so that a tool change can tell whether the new tool was touched off. */
  zSettings = 0;
  private setup: Setup;
  /** Without home switches an offset holds only while the position does: these axes were set since it was last lost. */
  private readonly confirmed = new Map<WorkSystem, boolean[]>();
  /** The length was given since the present tool change began, so it is the new tool's. */
  private gaugeIsNew = false;
  /** The present change began with the old tool's length known. */
  private offsetsFollowGauge = false;

  constructor(private readonly store: Store) {
    const fresh: Setup = { active: 'G54', offsets: {}, tool: null, lengthMm: 0, setterMm: null };
    this.setup = store.read('setup', setupSchema) ?? fresh;
  }

  get active(): WorkSystem {
    return this.setup.active;
  }

  get tool(): Setup['tool'] {
    return this.setup.tool;
  }

  get toolMeasured(): boolean {
    return this.setup.setterMm !== null;
  }

  get gaugeMm(): number | undefined {
    const { gauge } = this.setup;
    return gauge?.frame === this.frame ? gauge.mm : undefined;
  }

  view(): SetupView {
    const offsets = WORK_SYSTEMS.filter((system) => this.storedMm(system) !== UNKNOWN).map((system) => {
      const [mm, trustedMm] = [this.withLength(this.storedMm(system), 1), this.knownMm(system)];
      return { system, mm, doubted: lettersOf((axis) => mm[axis] !== trustedMm[axis]) };
    });
    const gauge = this.gaugeMm !== undefined && { gaugeLengthMm: this.gaugeMm };
    return { workSystem: this.active, offsets, tool: this.tool, toolLengthMm: this.setup.lengthMm, ...gauge };
  }

  /** Machine coordinates at which the tip of the present tool is on the origin. */
  knownMm(system = this.active): SomeAxes {
    const trusted = (axis: number): boolean => !isUnhomed(this.frame) || !!this.confirmed.get(system)?.[axis];
    return this.withLength(this.storedMm(system), 1).map((mm, axis) => (trusted(axis) ? mm : null));
  }

  /** As `knownMm`, but refuses if any of the `needed` axes is not known. Others then read zero. */
  requireMm(system = this.active, needed = [true, true, true]): Vec3 {
    const knownMm = this.knownMm(system);
    const missing = lettersOf((axis) => needed[axis]! && knownMm[axis] === null);
    if (!missing) return knownMm.map((mm) => mm ?? 0) as Vec3;
    if (this.storedMm(system).some((mm, axis) => needed[axis] && mm !== null && knownMm[axis] === null))
      throw positionInDoubt(`its ${system} offset no longer holds in ${missing}`);
    throw new ArcmillError({
      code: 'WORK_OFFSET_MISSING',
      message: `The ${system} offset is not set in ${missing}, so it is not known where the work lies.`,
      remedy: 'Touch off with "arcmill zero" or "arcmill probe", or give --work-offset (workOffsetMm).',
    });
  }

  /** As stored, without the tool's length: for the journal, and for `restore`. */
  storedMm(system: WorkSystem): SomeAxes {
    const offset = this.setup.offsets[system];
    return offset?.frame === this.frame ? offset.mm : UNKNOWN;
  }

  /** Sets some axes of an offset, for the present tool. */
  set(system: WorkSystem, mm: SomeAxes, active = this.active): void {
    const before = this.storedMm(system);
    const merged = this.withLength(mm, -1).map((value, axis) => value ?? before[axis] ?? null);
    const setsZ = mm[2] !== null;
    const tool = this.tool === 'changing' ? UNNAMED_TOOL : this.tool;
    if (setsZ && this.tool === 'changing' && !this.gaugeIsNew) this.forgetGauge();
    // The tool may have been swapped by hand, so what the setter measured is no longer the reference.
    this.save({ active, ...this.withOffset(system, merged), ...(setsZ && { setterMm: null, tool }) });
    if (setsZ) this.zSettings++;
    const known = this.confirmed.get(system);
    this.confirmed.set(
      system,
      mm.map((value, axis) => value !== null || !!known?.[axis]),
    );
  }

  restore(system: WorkSystem, storedMm: SomeAxes): void {
    this.save({ active: system, ...this.withOffset(system, storedMm) });
    this.confirmed.set(system, [true, true, true]);
  }

  select(active: WorkSystem): void {
    this.save({ active });
  }

  setTool(tool: Setup['tool']): void {
    this.save({ tool });
    if (tool !== 'changing') return;
    this.gaugeIsNew = false;
    this.offsetsFollowGauge = this.gaugeMm !== undefined;
  }

  /** The operator says which tool is in the spindle. A length that was another tool's is forgotten. */
  nameTool(number: number): void {
    const { tool } = this;
    const swapped = tool === 'changing' ? !this.gaugeIsNew : !!tool?.number && tool.number !== number;
    if (swapped) this.forgetGauge();
    this.setTool({ number });
  }

  /** In a tool change every offset moves by the difference from the old tool's length, which saves a touch-off. */
  setGauge(mm: number): void {
    const { lengthMm, setterMm } = this.setup;
    const oldMm = this.tool === 'changing' && this.offsetsFollowGauge ? this.gaugeMm : undefined;
    const longerMm = mm - (oldMm ?? mm);
    const gauge = { frame: this.frame, mm };
    this.save({ gauge, lengthMm: lengthMm + longerMm, setterMm: setterMm === null ? null : setterMm + longerMm });
    if (oldMm !== undefined) this.zSettings++;
    this.gaugeIsNew = true;
  }

  forgetGauge(): void {
    this.save({ gauge: undefined });
    this.offsetsFollowGauge = false;
  }

  /** The first measure since Z was set is the reference. Each later one moves every offset by the difference. */
  measured(atMm: number): void {
    const { lengthMm, setterMm, gauge } = this.setup;
    const longer = (mm: number): number => mm + atMm - (setterMm ?? atMm);
    this.save({ lengthMm: longer(lengthMm), setterMm: atMm, gauge: gauge && { ...gauge, mm: longer(gauge.mm) } });
  }

  positionLost(): void {
    this.confirmed.clear();
  }

  private withLength(mm: SomeAxes, sign: number): SomeAxes {
    return mm.map((value, axis) => (value !== null && axis === 2 ? value + sign * this.setup.lengthMm : value));
  }

  private withOffset(system: WorkSystem, mm: SomeAxes): Pick<Setup, 'offsets'> {
    return { offsets: { ...this.setup.offsets, [system]: { frame: this.frame, mm } } };
  }

  private save(change: Partial<Setup>): void {
    const setup = { ...this.setup, ...change };
    if (JSON.stringify(setup) !== JSON.stringify(this.setup)) this.store.write('setup', setup);
    this.setup = setup;
  }
}

export function positionInDoubt(consequence: string): ArcmillError {
  return new ArcmillError({
    code: 'POSITION_IN_DOUBT',
    message: `The machine has no home switches and may have lost its position, so ${consequence}.`,
    remedy: 'Jog to a known point of the work, and touch off again with "arcmill zero" (--here, for "arcmill run").',
  });
}

export function lettersOf(chosen: (axis: number) => boolean): string {
  return [...'XYZ'].filter((_, axis) => chosen(axis)).join('');
}
