import { ArcmillError, type Problem } from '../../config/errors.js';
import { distance, plusScaled, type Vec3 } from '../../geometry/vector.js';
import { type ControllerReport, OUTPUTS_OFF, type Outputs } from '../link.js';
import { onStep } from './blocks.js';
import { Channel, type Exchange } from './channel.js';
import { FLUIDNC_QUERIES, familyOf, type Identity, identify, originOf } from './identity.js';
import { Overrides } from './overrides.js';
import { alarmProblem, CONTROLLER_RESET, lineRefused, mismatch, OUT_OF_STEP } from './problems.js';
import type { StatusReport } from './replies.js';

/** A procedure that waits by yielding a condition, so that it runs on any clock. */
export type Task<Result = void> = Generator<() => boolean, Result>;

const POLL_MS = 100;
/** While something waits for a report. */
const EAGER_POLL_MS = 20;
/** Opening its port restarts an Arduino, whose boot loader must be left in peace for this long. */
export const BOOT_MS = 2500;
/** A reset in motion is followed by an alarm, half a second's pause, and then the banner. */
const RESET_MS = 1500;
/** Silent firmware is reset after this many unanswered waits of `BOOT_MS`, and noise refused after twice as many. */
const PATIENT_WAITS = 2;
/** Firmware that still moves this long after a hold is reset all the same. */
const LONGEST_BRAKING_MS = 30_000;
/** Polls that arrive while the firmware writes its EEPROM would overrun its UART. */
const STORING_MS = 500;
/** A longer gap between ticks is the host's own stall, and says nothing about the controller. */
const LONGEST_TICK_MS = 100;
const AT_REST = /^(Idle|Hold:0|Door:[01]|Alarm|Sleep|Check|Tool)$/;
/** A soft limit brakes first, and the probe's alarms come at rest. */
const ALARMS_AT_REST = [2, 4, 5];

export interface ControllerEvents {
  onAnswer(exchange: Exchange | undefined): void;
  onStatus(fresh: boolean): void;
  /** An alarm or a restart that the host did not cause. */
  onTrouble(problem: Problem): void;
}

/** What is known of the firmware at the other end, and the procedures that find it out or bring it to rest. */
export class Controller {
  readonly channel: Channel;
  readonly overrides: Overrides;
  identity: Identity | undefined;
  /** The firmware's own word for it, as `Hold:0`. */
  state = '';
  machineMm: Vec3 = [0, 0, 0];
  outputs: Outputs = OUTPUTS_OFF;
  homed = false;
  positionLosses = 0;
  /** Counts only the time in which the host was awake. */
  clockMs = 0;
  heardAtMs = 0;
  /** Whether to ask for reports in quick succession. */
  eager = false;
  private pins = '';
  /** In report units. */
  private origin: Vec3 = [0, 0, 0];
  private tickedAtMs: number | undefined;
  private quietUntilMs = BOOT_MS;
  private freshReports = 0;
  private awaitingReport = false;
  private banners = 0;
  private resetting = false;
  /** When the firmware last answered a line or was seen at work. */
  private activeAtMs = 0;

  constructor(
    private readonly options: { baud: number; timeoutMs: number; write(bytes: Uint8Array): void },
    private readonly events: ControllerEvents,
  ) {
    this.channel = new Channel(options.write, {
      onAnswer: (exchange) => {
        this.heardAtMs = this.activeAtMs = this.clockMs;
        this.quietUntilMs = 0;
        events.onAnswer(exchange);
      },
      onStatus: (report, fresh) => this.observe(report, fresh),
      onAlarm: (number) => {
        if (!ALARMS_AT_REST.includes(number)) this.losePosition();
        // Beyond 3, an alarm at our own reset says only that homing was cut short, or is still wanted.
        if (!this.resetting || number <= 3) events.onTrouble(alarmProblem(number, this.identity?.family ?? 'Grbl'));
      },
      onBanner: (text) => {
        this.banners++;
        this.quietUntilMs = 0;
        this.afterReset();
        if (/^Grbl (0\.|1\.0)/.test(text)) events.onTrouble(mismatch(`The controller is ${text}.`));
        if (this.resetting) return;
        this.losePosition();
        events.onTrouble(CONTROLLER_RESET);
      },
    });
    this.overrides = new Overrides(this.channel);
  }

  /** The machine coordinates of the firmware's work origin. */
  get originMm(): Vec3 {
    return this.toMm(this.origin);
  }

  toMm(reported: Vec3): Vec3 {
    return plusScaled([0, 0, 0], this.identity?.mmPerReportUnit ?? 1, reported);
  }

  report(): Omit<ControllerReport, 'probedMm' | 'fault' | 'health'> {
    const { identity, homed, positionLosses, outputs } = this;
    const active = (letter: string): boolean => this.pins.includes(letter);
    return {
      simulated: identity?.simulated ?? false,
      firmware: identity?.name,
      limits: identity?.limits,
      machineMm: [...this.machineMm],
      homed,
      positionLosses,
      outputs,
      inputs: {
        limits: [...'XYZ'].map(active),
        probe: active('P'),
        door: active('D'),
        emergencyStop: active('R') || active('E'),
      },
    };
  }

  /** Returns the time since the last tick. */
  tick(nowMs: number): number {
    const gapMs = nowMs - (this.tickedAtMs ?? nowMs);
    this.tickedAtMs = nowMs;
    this.clockMs += Math.min(gapMs, LONGEST_TICK_MS);
    const pollMs = this.eager || this.awaitingReport ? EAGER_POLL_MS : POLL_MS;
    this.channel.tick(nowMs, this.clockMs < this.quietUntilMs ? undefined : pollMs);
    return gapMs;
  }

  losePosition(): void {
    this.homed = false;
    if (this.identity) this.positionLosses++;
  }

  /** A task is being dropped, perhaps in the middle of a reset. */
  abandon(): void {
    this.resetting = this.eager = false;
  }

  /** False if the time ran out. */
  *wait(until: () => boolean, withinMs: number): Task<boolean> {
    const endMs = this.clockMs + withinMs;
    yield () => until() || this.clockMs >= endMs;
    return until();
  }

  /** Waits for a report that shows the effect of all that has been sent. */
  *refresh(withinMs = Infinity): Task<boolean> {
    const before = this.freshReports;
    this.channel.outdate();
    this.awaitingReport = true;
    return yield* this.wait(() => this.freshReports > before, withinMs);
  }

  /** Waits while the firmware is at work. If it idles for `waitS` and the timeout without a word, an answer was lost. */
  *expect(until: () => boolean, waitS = 0): Task {
    this.activeAtMs = this.clockMs;
    // A dwell runs long by whatever time the firmware spends on reports.
    const patienceMs = 1500 * waitS + this.options.timeoutMs;
    yield () => until() || this.heardAtMs - this.activeAtMs > patienceMs;
    if (!until()) throw new ArcmillError(OUT_OF_STEP);
  }

  /** Sends one line alone. */
  *exchange(text: string, waitS = 0): Task<Exchange> {
    yield* this.expect(() => this.channel.unanswered.length === 0);
    if (/^\$(?!J=).*=|G0*(10|28\.1|30\.1)(?!\d)/i.test(text.replaceAll(' ', '')))
      this.quietUntilMs = this.clockMs + STORING_MS;
    const exchange = this.channel.send(text);
    yield* this.expect(() => exchange.error !== undefined, waitS);
    return exchange;
  }

  *ask(text: string): Task<string[]> {
    const { error, output } = yield* this.exchange(text);
    if (error) throw new ArcmillError(lineRefused(error, text));
    return output;
  }

  /** Reads who it is, its settings and its offsets. It must be idle or locked. */
  *survey(): Task {
    const lines = yield* this.ask('$I');
    const family = familyOf(lines);
    lines.push(...(yield* this.ask('$$')));
    // An axis that does not home has no such entry, so an error is no fault here.
    if (family === 'FluidNC') for (const query of FLUIDNC_QUERIES) lines.push(...(yield* this.exchange(query)).output);
    const [before, identity] = [this.identity, identify(lines, this.options.baud)];
    if (before?.limits.axes.some(({ stepsPerMm }, axis) => stepsPerMm !== identity.limits.axes[axis]!.stepsPerMm))
      this.losePosition();
    this.identity = identity;
    this.channel.bufferBytes = identity.bufferBytes;
    this.origin = originOf([...(yield* this.ask('$G')), ...(yield* this.ask('$#'))]);
    yield* this.refresh();
  }

  /** Waits for firmware of this kind to answer. A board that did not just start may still be at an earlier host's work. */
  *greet(): Task {
    const { channel } = this;
    const before = this.banners;
    channel.noise = '';
    this.quietUntilMs = this.clockMs + BOOT_MS;
    if (!this.answering) yield* this.wait(() => this.banners > before, BOOT_MS);
    this.quietUntilMs = 0;
    for (let waits = 1; !(yield* this.refresh(BOOT_MS)); waits++) {
      if (channel.noise !== '' && waits >= 2 * PATIENT_WAITS)
        throw new ArcmillError(mismatch(`The controller answers ${JSON.stringify(channel.noise.slice(0, 60))}.`));
      // After a limit alarm, Grbl hears nothing but a reset.
      if (waits % PATIENT_WAITS === 0) yield* this.reset();
    }
    if (this.banners === before || !/^(Idle|Alarm)$/.test(this.state)) yield* this.halt();
  }

  /**
   * Brakes on the path, and then resets, which is the only way to empty the queue and also turns the outputs off. A
   * reset in motion would lose the position. It does not return until the firmware is seen to have obeyed.
   */
  *halt(): Task {
    for (let obeyed = false; !obeyed; ) {
      yield* this.brake();
      const heard = yield* this.reset();
      yield* this.refresh();
      obeyed = heard && /^(Idle|Alarm|Door:[01])$/.test(this.state);
    }
  }

  /** False if the firmware gave no sign of life, and so may not have heard. */
  *reset(): Task<boolean> {
    const [before, sentAtMs] = [this.banners, this.clockMs];
    this.resetting = true;
    this.channel.signal('reset');
    // FluidNC's banner is whatever its owner likes, so none may be recognised.
    if (!(yield* this.wait(() => this.banners > before, RESET_MS))) {
      this.channel.forget();
      this.afterReset();
    }
    this.resetting = false;
    return this.banners > before || this.heardAtMs > sentAtMs;
  }

  private get answering(): boolean {
    return this.state !== '' && this.clockMs - this.heardAtMs < this.options.timeoutMs;
  }

  /** If no report comes, it waits as long as the slowest axis could take. */
  private *brake(): Task {
    const axes = this.identity?.limits.axes ?? [];
    const brakingMs = 1000 * Math.max(0, ...axes.map((axis) => axis.maxVelocity / axis.maxAcceleration));
    const endMs = this.clockMs + LONGEST_BRAKING_MS;
    let restMm: Vec3 | undefined;
    // A report may be older than it seems, so rest is believed only when two agree.
    while (this.clockMs < endMs) {
      this.channel.signal('hold');
      if (!(yield* this.refresh(2 * brakingMs + 3 * POLL_MS))) return;
      if (restMm && AT_REST.test(this.state) && distance(restMm, this.machineMm) === 0) return;
      restMm = AT_REST.test(this.state) ? this.machineMm : undefined;
    }
  }

  private afterReset(): void {
    this.outputs = OUTPUTS_OFF;
    this.overrides.doubt(true);
  }

  private observe(report: StatusReport, fresh: boolean): void {
    const { state, position, accessories: on, rpm } = report;
    this.heardAtMs = this.clockMs;
    if (state !== 'Idle' && state !== 'Alarm') this.activeAtMs = this.clockMs;
    this.state = state;
    this.pins = report.pins;
    this.origin = report.origin ?? this.origin;
    const reportedMm = this.toMm(report.isWork ? plusScaled(position, 1, this.origin) : position);
    this.machineMm = this.identity ? onStep(reportedMm, this.identity.limits) : reportedMm;
    if (on !== undefined) {
      const spindleRpm = on.includes('S') ? rpm : on.includes('C') ? -rpm : 0;
      this.outputs = /[SCFM]/.test(on) ? { spindleRpm, flood: on.includes('F'), mist: on.includes('M') } : OUTPUTS_OFF;
    } else if (this.outputs.spindleRpm !== 0 && rpm > 0)
      this.outputs = { ...this.outputs, spindleRpm: Math.sign(this.outputs.spindleRpm) * rpm };
    if (fresh) {
      this.freshReports++;
      this.awaitingReport = false;
      if (report.overrides) this.overrides.observe(report.overrides);
    }
    this.events.onStatus(fresh);
  }
}
