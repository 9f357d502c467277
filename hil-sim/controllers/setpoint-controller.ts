import { OUTPUTS_OFF } from '../../link/link.js';
import { BRAKING_PERCENT, brakingReserve } from '../../link/setpoint/budget.js';
import { ControllerEnd, type Entry, type Traits } from '../../link/setpoint/controller-end.js';
import {
  type Condition,
  type Hello,
  type Home,
  type Probe,
  type Refusal,
  rotariesOf,
  UNITS_PER_MM,
} from '../../link/setpoint/messages.js';
import type { Board, Firmware } from '../firmware.js';
import { Errands } from './setpoint-errands.js';
import { Motors } from './setpoint-motors.js';

const MIN_PERIOD_NS = 100_000;
const MAX_PERIOD_NS = 20_000_000;

const MOTIONS: Entry['type'][] = ['setpoint', 'home', 'probe'];

/** The firmware of the setpoint protocol, as docs/setpoint-protocol.md describes it. */
export class SetpointController extends ControllerEnd implements Firmware {
  periodMs = 1;
  protected readonly traits: Traits;
  private readonly motors: Motors;
  private streaming = false;
  /** A motion of the firmware's own: an errand, or braking for a fault. */
  private own: Generator<void, void> | undefined;
  private homing = false;
  private homed: boolean;
  private losses = 0;
  private contact: number[] | undefined;
  /** For each closed switch, the direction in which its joint was moving when it closed. */
  private readonly closedGoing: (number | undefined)[];

  /** `capacity` is the entries in its buffer. */
  constructor(
    private readonly board: Board,
    capacity = 2048,
  ) {
    super(board.write);
    this.traits = {
      simulated: true,
      canHome: true,
      canProbe: true,
      capacity,
      reserve: 0,
      brakingPercent: BRAKING_PERCENT,
    };
    this.motors = new Motors(board);
    this.homed = !board.rebooted;
    this.closedGoing = this.motors.position.map((_, joint) => (board.mill.switchClosed(joint) ? 0 : undefined));
  }

  get busy(): boolean {
    if (this.own) return true;
    if (this.fault !== 'none') return false;
    return this.statusDue || (this.buffer.length > 0 && (this.streaming || !this.waitsToStart));
  }

  tick(lineFree: boolean): void {
    if (!this.hello) return;
    this.elapse(this.periodMs);
    this.watchInputs();
    if (this.hostGone && !this.board.waitsForHost && this.atWork) this.trip('heartbeat');
    this.watchBuffer();
    if (this.fault === 'none' && !this.own) this.execute();
    if (this.own?.next().done) this.comeToRest();
    this.sendStatusIfDue(lineFree);
  }

  protected get moving(): boolean {
    return this.streaming || this.own !== undefined;
  }

  protected condition(): Omit<Condition, 'fault'> {
    const { homed, losses, contact } = this;
    const { mill } = this.board;
    const { position } = this.motors;
    const limits = position.map((_, joint) => mill.switchClosed(joint));
    const inputs = { emergencyStop: mill.estopPressed, door: mill.doorOpen, probe: mill.probeClosed, limits };
    return { homed, losses, inputs, outputs: mill.outputs, position, contact };
  }

  protected refusalOf({ periodNs, rotaries }: Hello): Refusal {
    if (rotaries !== rotariesOf(this.board.machine)) return 'joints';
    if (periodNs < MIN_PERIOD_NS || periodNs > MAX_PERIOD_NS) return 'period';
    return this.moving ? 'busy' : 'none';
  }

  protected begin({ periodNs }: Hello): void {
    this.periodMs = periodNs / 1e6;
    this.board.mill.outputs = OUTPUTS_OFF;
    this.watchInputs();
  }

  protected halt(path: number[][]): void {
    this.board.onFault(this.fault);
    const unitsPerPeriod2 = UNITS_PER_MM * (this.periodMs / 1000) ** 2;
    const limits = this.hello!.brakeMmPerS2.map((mmPerS2) => mmPerS2 * unitsPerPeriod2);
    // A cutter that is still moving must keep turning. An errand sees the fault, and brakes by itself.
    if (this.streaming) this.own = this.motors.brakeAlong(path, limits);
    else if (!this.own) this.board.mill.outputs = OUTPUTS_OFF;
    this.streaming = false;
  }

  private get waitsToStart(): boolean {
    if (this.mayBeStale && !this.board.waitsForHost) return true;
    const enough = Math.min(this.hello!.startEntries, this.traits.capacity / 2);
    return this.buffer[0]?.type === 'setpoint' && this.held.rest === 0 && this.buffer.length < enough;
  }

  private watchInputs(): void {
    const { mill } = this.board;
    if (mill.estopPressed) this.stopDead('estop');
    for (let joint = 0; joint < this.closedGoing.length; joint++) {
      const going = Math.sign(this.motors.velocity[joint]!);
      const before = this.closedGoing[joint];
      this.closedGoing[joint] = mill.switchClosed(joint) ? (before ?? going) : undefined;
      if (this.closedGoing[joint] === undefined || this.homing) continue;
      // A joint may back off a closed switch, but not go further into it.
      if (before === undefined || (going !== 0 && going === before)) this.stopDead('limit');
    }
    if (mill.doorOpen && (this.moving || mill.outputs.spindleRpm !== 0)) this.trip('door');
  }

  /** This overrides any braking for an earlier fault. */
  private stopDead(fault: 'estop' | 'limit'): void {
    if (this.fault === 'none' || this.moving) this.losses++;
    this.homed = false;
    if (this.fault !== 'none' && !this.moving) return;
    this.trip(fault);
    this.streaming = false;
    this.comeToRest();
  }

  private comeToRest(): void {
    this.own = undefined;
    this.homing = false;
    this.motors.velocity.fill(0);
    if (this.fault !== 'none') this.board.mill.outputs = OUTPUTS_OFF;
    this.statusDue = true;
  }

  private execute(): void {
    const { mill } = this.board;
    while (this.buffer.length > 0 && (this.streaming || !this.waitsToStart)) {
      const entry = this.take();
      const starts = entry.type === 'outputs' ? entry.outputs.spindleRpm !== 0 : MOTIONS.includes(entry.type);
      if (starts && mill.doorOpen) {
        this.trip('door');
        return;
      }
      if (entry.type === 'home' || entry.type === 'probe') {
        if (this.streaming) this.trip('anchor');
        else this.own = this.runErrand(entry);
        return;
      }
      this.executed++;
      if (entry.type === 'setpoint') {
        this.follow(entry.position);
        return;
      }
      this.statusDue = true;
      if (entry.type === 'outputs') mill.outputs = entry.outputs;
      if (entry.type === 'rest') {
        this.streaming = false;
        this.motors.velocity.fill(0);
      }
    }
  }

  private follow(position: number[]): void {
    if (!this.streaming) this.least = this.contact = undefined;
    this.streaming = true;
    this.motors.moveTo(position);
  }

  /** Gives up while the setpoints in hand still reach as far as braking does. */
  private watchBuffer(): void {
    if (!this.streaming || this.held.rest > 0 || this.board.waitsForHost) return;
    const reserve = brakingReserve(this.motors.velocity, this.hello!.brakeMmPerS2, this.periodMs, BRAKING_PERCENT);
    const spare = this.held.setpoint - Math.min(reserve, Math.floor(this.traits.capacity / 4));
    if (spare <= 0) this.trip('underrun');
    else this.least = Math.min(this.least ?? Infinity, spare - 1);
  }

  private *runErrand(entry: Home | Probe): Generator<void, void> {
    const cancelled = (): boolean => this.held.cancel > 0 || this.fault !== 'none';
    const errands = new Errands(this.board, this.motors, this.periodMs, cancelled);
    this.contact = this.least = undefined;
    if (entry.type === 'home') {
      this.homing = true;
      const outcome = yield* errands.home(entry);
      if (outcome !== 'cancelled') this.homed = outcome === 'homed';
      if (outcome === 'failed') this.trip('homing');
    } else if (this.board.mill.probeClosed) this.trip('probe');
    else this.contact = yield* errands.probe(entry);
    this.restartAt(this.motors.position);
    this.executed++;
  }
}
