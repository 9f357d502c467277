import { jointsOf, type Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { SinkErrands } from '../setpoint-sink.js';
import { type Queued, toUnits, type Welcome } from './messages.js';

/** A switch is sought over this many travels, since the position is unknown. */
const SEARCH_TRAVELS = 1.5;

/** The host's side of homing and probing. The controller makes the moves, since only it hears a switch in time. */
export class SetpointErrands implements SinkErrands {
  canHome = false;
  canProbe = false;
  active: SinkErrands['active'];
  /** The active one is over when the controller has executed this many entries. */
  entry = 0;
  contact: number[] | undefined;
  private cancelled = false;

  constructor(
    private readonly machine: Machine,
    private readonly enqueue: (message: Queued) => number,
    /** The last setpoint. */
    private readonly position: Float64Array,
  ) {}

  meet({ canHome, canProbe }: Welcome): void {
    this.canHome = canHome && jointsOf(this.machine).every(({ home }) => home !== undefined);
    this.canProbe = canProbe;
  }

  home(): void {
    const { seekFeed, latchFeed, pullOffMm } = this.machine.homing;
    const joints = jointsOf(this.machine).map(({ min, max, home }) => {
      const endless = !Number.isFinite(max);
      const search = toUnits(SEARCH_TRAVELS * (endless ? 360 : max - min) + pullOffMm);
      return { search: home === 'max' ? search : -search, home: endless ? 0 : toUnits(home === 'max' ? max : min) };
    });
    const pullOff = toUnits(pullOffMm);
    this.begin('homing', { type: 'home', seekMmPerMin: seekFeed, latchMmPerMin: latchFeed, pullOff, joints });
  }

  probe(machineMm: Vec3, feedMmPerMin: number): void {
    const target = [...machineMm.map(toUnits), ...this.position.subarray(3)];
    this.begin('probing', { type: 'probe', feedMmPerMin, target });
  }

  cancel(): void {
    if (!this.active || this.cancelled) return;
    this.cancelled = true;
    this.enqueue({ type: 'cancel' });
  }

  end(contact: number[] | undefined): void {
    this.contact = this.cancelled ? undefined : contact;
    this.active = undefined;
  }

  private begin(errand: 'homing' | 'probing', message: Queued): void {
    this.active = errand;
    this.contact = undefined;
    this.cancelled = false;
    this.entry = this.enqueue(message);
  }
}
