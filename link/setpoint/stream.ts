import type { Problem } from '../../config/errors.js';
import { jointsOf, type Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import { type ControllerReport, type LinkHealth, NO_INPUTS, OUTPUTS_OFF, type Outputs } from '../link.js';
import type { SetpointSink } from '../setpoint-sink.js';
import { brakeLimitsOf, brakingReserve, SETPOINTS_PER_ANCHOR, setpointsPerFrame } from './budget.js';
import { SetpointErrands } from './errands.js';
import { Deframer } from './framing.js';
import {
  type Body,
  type Condition,
  decode,
  encode,
  PROTOCOL_VERSION,
  type Queued,
  rotariesOf,
  type Status,
  toUnits,
  UNITS_PER_MM,
  type Welcome,
} from './messages.js';
import { Outbox } from './outbox.js';
import { FAULT_PROBLEMS, mismatchOf, RESTART_PROBLEM, silenceProblem } from './problems.js';

export interface StreamOptions {
  machine: Machine;
  leadMs: number;
  /** Each end gives the other up after this much silence. */
  timeoutMs: number;
  /** Infinity where bytes are not paced. */
  baud: number;
  /** Should differ from one start of the host to the next. */
  firstSession: number;
  write: (bytes: Uint8Array) => void;
}

const HEARTBEAT_MS = 100;

/** A longer gap is the host's own stall. The controller's answers lay unread meanwhile, so it counts for no timeout. */
const LONGEST_TICK_MS = 25;

/** Slots kept beyond the lead, for the outputs and anchors that one step can add. */
const SPARE_ENTRIES = 4;

/** The host's end of the setpoint protocol; docs/setpoint-protocol.md is its specification. */
export class SetpointStream implements SetpointSink {
  phase: SetpointSink['phase'] = 'connecting';
  sent = 0;
  executed = 0;
  readonly errands: SetpointErrands;
  private readonly joints: number;
  private readonly brakeMmPerS2: number[];
  private readonly perFrame: number;
  private readonly deframer = new Deframer((payload) => this.onFrame(payload));
  private readonly health: LinkHealth = { leastBufferMs: null, underruns: 0, retransmissions: 0, damagedFrames: 0 };
  private session: number;
  private outbox: Outbox;
  /** Entries that have left the controller's buffer. */
  private taken = 0;
  private leadEntries = 0;
  private mostEntries = 0;
  private brakingPercent = 0;
  /** The braking reserves of the setpoints in flight, without those that a later one exceeds. */
  private reserves: { entry: number; reserve: number }[] = [];
  private clearFault = false;
  private welcomed = false;
  private simulated = false;
  private fault: Problem | undefined;
  private controllerFaulted = false;
  private explanation: Problem | undefined;
  private reported: Condition;
  private everWelcomed = false;
  private positionLosses = 0;

  private tickedAtMs = 0;
  /** The time that the host has been awake. */
  private nowMs = 0;
  private wroteAtMs = -Infinity;
  private silentMs = 0;
  private resendAsked = false;

  /** The last setpoint and its first two differences, in wire units. */
  private readonly position: Float64Array;
  private readonly velocity: Float64Array;
  private readonly acceleration: Float64Array;
  private jerks: number[] = [];
  private sinceAnchor = 0;
  private resting = true;
  private outputs: Outputs = OUTPUTS_OFF;

  constructor(private readonly options: StreamOptions) {
    this.joints = jointsOf(options.machine).length;
    this.perFrame = setpointsPerFrame(options.machine.periodMs);
    this.position = new Float64Array(this.joints);
    this.velocity = new Float64Array(this.joints);
    this.acceleration = new Float64Array(this.joints);
    this.brakeMmPerS2 = brakeLimitsOf(options.machine);
    const position = [...this.position];
    this.reported = { fault: 'none', homed: false, losses: 0, inputs: NO_INPUTS, outputs: OUTPUTS_OFF, position };
    this.errands = new SetpointErrands(options.machine, (message) => this.enqueue(message), this.position);
    this.session = options.firstSession;
    this.outbox = this.newOutbox();
  }

  report(): ControllerReport {
    return {
      simulated: this.simulated,
      firmware: this.everWelcomed ? `setpoint protocol ${PROTOCOL_VERSION}` : undefined,
      machineMm: this.reported.position.map((units) => units / UNITS_PER_MM),
      homed: this.reported.homed,
      positionLosses: this.positionLosses,
      inputs: this.reported.inputs,
      probedMm: this.errands.contact?.slice(0, 3).map((units) => units / UNITS_PER_MM) as Vec3 | undefined,
      limits: undefined,
      outputs: this.reported.outputs,
      health: { ...this.health },
      fault: this.fault,
    };
  }

  receive(bytes: Uint8Array): void {
    this.deframer.push(bytes);
  }

  tick(wallMs: number): void {
    const elapsedMs = Math.min(wallMs - this.tickedAtMs, LONGEST_TICK_MS);
    this.tickedAtMs = wallMs;
    this.silentMs += elapsedMs;
    this.nowMs += elapsedMs;
    const { nowMs } = this;
    if (this.phase === 'ready') {
      if (this.silentMs > this.options.timeoutMs) this.fail(silenceProblem(this.options.timeoutMs));
      else if (this.outbox.resendIfDue(nowMs, this.resendAsked)) this.health.retransmissions++;
      this.resendAsked = false;
    }
    if (nowMs - this.wroteAtMs < HEARTBEAT_MS) return;
    if (this.phase === 'connecting') this.sendHello();
    else if (this.welcomed) this.send({ type: this.phase === 'fault' && !this.controllerFaulted ? 'halt' : 'ping' });
  }

  wantsMore(): boolean {
    const lead = Math.min(this.leadEntries + (this.reserves[0]?.reserve ?? 0), this.mostEntries);
    const room = lead - (this.sent - this.taken);
    return this.phase === 'ready' && room >= (this.jerks.length > 0 ? 1 : this.perFrame);
  }

  push(machineMm: ArrayLike<number>): void {
    const { position, velocity, acceleration } = this;
    for (let joint = 0; joint < this.joints; joint++) {
      const units = toUnits(machineMm[joint]!);
      if (!Number.isSafeInteger(units)) throw new Error(`Joint ${joint} was given the setpoint ${machineMm[joint]}`);
      const first = units - position[joint]!;
      const second = first - velocity[joint]!;
      this.jerks.push(second - acceleration[joint]!);
      position[joint] = units;
      velocity[joint] = first;
      acceleration[joint] = second;
    }
    this.sent++;
    this.resting = false;
    const { reserves } = this;
    const reserve = brakingReserve(velocity, this.brakeMmPerS2, this.options.machine.periodMs, this.brakingPercent);
    while (reserves.length > 0 && reserves.at(-1)!.reserve <= reserve) reserves.pop();
    reserves.push({ entry: this.sent, reserve });
    if (++this.sinceAnchor === SETPOINTS_PER_ANCHOR) this.anchor(false);
    else if (this.jerks.length === this.perFrame * this.joints) this.flush();
  }

  setOutputs({ spindleRpm, flood, mist }: Outputs): void {
    if (spindleRpm === this.outputs.spindleRpm && flood === this.outputs.flood && mist === this.outputs.mist) return;
    this.outputs = { spindleRpm, flood, mist };
    this.enqueue({ type: 'outputs', outputs: this.outputs });
  }

  rest(): void {
    if (this.resting) return;
    this.anchor(true);
    this.comeToRest();
  }

  flush(): void {
    if (this.jerks.length === 0) return;
    this.outbox.send({ type: 'move', jerks: this.jerks }, this.nowMs);
    this.jerks = [];
  }

  forgetLeastBuffer(): void {
    this.health.leastBufferMs = null;
  }

  fail(problem: Problem): void {
    if (this.phase === 'fault') return;
    this.phase = 'fault';
    this.fault = problem;
    this.errands.end(undefined);
    this.jerks = [];
    if (this.welcomed && !this.controllerFaulted) this.send({ type: 'halt' });
  }

  reset(): void {
    this.phase = 'connecting';
    this.fault = this.explanation = undefined;
    this.errands.end(undefined);
    this.reserves = [];
    this.clearFault = true;
    this.welcomed = this.controllerFaulted = false;
    this.session = (this.session + 1) >>> 0;
    this.outbox = this.newOutbox();
    this.sent = this.taken = this.executed = 0;
    this.outputs = OUTPUTS_OFF;
    this.comeToRest();
    this.sendHello();
  }

  private wantedLead(): number {
    return Math.max(3 * this.perFrame, Math.round(this.options.leadMs / this.options.machine.periodMs));
  }

  private newOutbox(): Outbox {
    return new Outbox(this.session, this.options.baud, (bytes) => this.write(bytes));
  }

  private comeToRest(): void {
    this.resting = true;
    this.velocity.fill(0);
    this.acceleration.fill(0);
  }

  private anchor(rest: boolean): void {
    this.sinceAnchor = 0;
    this.enqueue({ type: 'anchor', rest, position: [...this.position] });
  }

  /** Returns the count of entries that includes it. */
  private enqueue(message: Queued): number {
    this.flush();
    this.outbox.send(message, this.nowMs);
    return ++this.sent;
  }

  private sendHello(): void {
    const { machine, timeoutMs } = this.options;
    this.send({
      type: 'hello',
      version: PROTOCOL_VERSION,
      clearFault: this.clearFault,
      periodNs: Math.round(machine.periodMs * 1e6),
      startEntries: this.wantedLead() - this.perFrame,
      watchdogMs: timeoutMs,
      brakeMmPerS2: this.brakeMmPerS2,
      rotaries: rotariesOf(machine),
    });
  }

  private send(body: Body): void {
    this.write(encode(this.session, body));
  }

  private write(bytes: Uint8Array): void {
    this.wroteAtMs = this.nowMs;
    this.options.write(bytes);
  }

  private onFrame(payload: Uint8Array | undefined): void {
    const message = payload && decode(payload);
    if (!message) this.health.damagedFrames++;
    if (message?.session !== this.session) return;
    if (message.type === 'explain') this.explanation = message.problem;
    else if (message.type === 'welcome' && message.refusal === 'restarted') this.onRestart(message);
    else if (message.type === 'welcome' && this.phase === 'connecting') this.onWelcome(message);
    else if (message.type === 'status' && this.welcomed) this.onStatus(message);
  }

  private onRestart({ condition }: Welcome): void {
    if (!this.welcomed) return;
    this.welcomed = false;
    this.positionLosses++;
    // Where the controller believes it is means nothing now, so the last position that did is kept.
    this.reported = { ...condition, position: this.reported.position };
    this.fail(RESTART_PROBLEM);
  }

  private onWelcome(welcome: Welcome): void {
    // A controller that is still moving for an earlier session will stop by itself; the next hello finds it at rest.
    if (welcome.refusal === 'busy') return;
    const mismatch = mismatchOf(welcome, this.options.machine);
    if (mismatch) {
      this.fail(mismatch);
      return;
    }
    this.phase = 'ready';
    if (welcome.fresh && this.everWelcomed) this.positionLosses++;
    this.welcomed = this.everWelcomed = true;
    this.silentMs = 0;
    this.simulated = welcome.simulated;
    this.leadEntries = this.wantedLead() + welcome.reserve;
    this.mostEntries = welcome.capacity - SPARE_ENTRIES;
    this.brakingPercent = welcome.brakingPercent;
    this.errands.meet(welcome);
    this.position.set(welcome.condition.position);
    this.observe(welcome.condition);
  }

  private onStatus(status: Status): void {
    // A network can deliver an old status after a newer one.
    if (status.executed < this.executed || status.executed + status.underWay > this.sent) return;
    const { condition } = status;
    if (condition.position.length !== this.joints) return;
    this.silentMs = 0;
    this.executed = status.executed;
    this.taken = Math.max(this.taken, status.executed + status.underWay);
    while (this.reserves[0] && this.reserves[0].entry <= this.taken) this.reserves.shift();
    this.outbox.acknowledge(status.next, this.nowMs);
    this.resendAsked ||= status.resend;
    const { health } = this;
    if (status.moving && status.least !== undefined)
      health.leastBufferMs = Math.min(health.leastBufferMs ?? Infinity, status.least * this.options.machine.periodMs);
    if (condition.fault === 'underrun' && !this.controllerFaulted) {
      health.underruns++;
      health.leastBufferMs = 0;
    }
    this.observe(condition);
    if (!this.errands.active || status.executed < this.errands.entry) return;
    this.position.set(condition.position);
    this.errands.end(condition.contact);
  }

  private observe(condition: Condition): void {
    const { fault, losses } = condition;
    if (losses !== this.reported.losses) this.positionLosses++;
    this.reported = condition;
    if (fault === 'none') return;
    this.controllerFaulted = true;
    this.fail((fault === 'explained' && this.explanation) || FAULT_PROBLEMS[fault]);
  }
}
