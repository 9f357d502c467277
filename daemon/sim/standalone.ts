import type { Problem } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import { INJECTIONS, type InjectionName } from '../../hil-sim/faults.js';
import { LimitMeter, type LimitReading } from '../../hil-sim/measure/limit-meter.js';
import { FIRMWARES, Simulator } from '../../hil-sim/simulator.js';
import type { Transport, TransportEvents } from '../../link/transports/transport.js';

export interface PlannedFault {
  name: InjectionName;
  /** How long the mill has moved in all when it comes. */
  afterS: number;
}

export interface StandaloneOptions {
  machine: Machine;
  protocol: keyof typeof FIRMWARES;
  baud: number;
  /** At `max` the clock runs as fast as setpoints arrive, and waits when they are late. */
  speed: number | 'max';
  /** Where the mill stands, unknown to the controller. Without it the controller starts homed. */
  unhomedAtMm: number[] | undefined;
  /** The probe is closed at and below this height. */
  probeZMm: number | undefined;
  faults: PlannedFault[];
  open: (events: TransportEvents) => Promise<Transport>;
  onPosition: (timeS: number, machineMm: Float64Array, spindleRpm: number) => void;
  onInjected: (name: InjectionName) => void;
  onFault: (fault: string) => void;
  onLost: (problem: Problem) => void;
}

export interface StandaloneSummary {
  /** These two are left out for firmware that makes steps, whose differences say nothing of the limits. */
  setpoints?: number;
  limitUse?: LimitReading;
  seconds: number;
  machineMm: number[];
  faults: string[];
  /** Time in motion that the clock gave up because this process was not run. */
  stalledMs: number;
}

const TICK_MS = 2;

/**
 * A real controller is never descheduled. If this process is, catching up would empty the buffer while the host's bytes
 * wait unread, and blame the host; so a longer gap is dropped from the clock, and reported.
 */
const MAX_GAP_MS = 40;

/** A longer wait between steps is a rest, which the trace leaves out. */
const LONGEST_STEP_MS = 250;

/** A pressed switch, an open door or a pulled plug is put right after this long, so that recovery can be tried too. */
const FAULT_LASTS_MS = 5000;

/** Runs a simulator against the wall clock, at the far end of a transport. Resolves to a function that ends it. */
export async function startStandalone(options: StandaloneOptions): Promise<() => Promise<StandaloneSummary>> {
  const { machine, protocol, baud, speed, unhomedAtMm, probeZMm } = options;
  const bySetpoints = protocol === 'setpoint';
  const limits = new LimitMeter(machine);
  const tally = { seconds: 0, faults: [] as string[], stalledMs: 0 };
  const planned = options.faults.toSorted((a, b) => a.afterS - b.afterS);
  let setpoints = 0;
  let movedNs = 0;
  let steppedAtMs = -Infinity;
  let outgoing: Uint8Array[] = [];
  const simulator: Simulator = new Simulator({
    baud,
    machine,
    firmware: FIRMWARES[protocol],
    ...(unhomedAtMm && { startMm: unhomedAtMm, unhomed: true }),
    waitsForHost: speed === 'max',
    write: (bytes) => outgoing.push(bytes),
    onSetpoint(machineMm) {
      setpoints++;
      limits.add(machineMm);
      record(Math.round(simulator.controller.periodMs * 1e6), machineMm);
    },
    onMotion(machineMm) {
      if (bySetpoints) return;
      const sinceMs = simulator.nowMs - steppedAtMs;
      steppedAtMs = simulator.nowMs;
      record(Math.round(1e6 * (sinceMs > LONGEST_STEP_MS ? simulator.controller.periodMs : sinceMs)), machineMm);
    },
    onFault(fault) {
      tally.faults.push(fault);
      options.onFault(fault);
    },
  });
  const record = (elapsedNs: number, machineMm: Float64Array): void => {
    movedNs += elapsedNs;
    tally.seconds = movedNs / 1e9;
    options.onPosition(tally.seconds, machineMm, simulator.mill.outputs.spindleRpm);
  };
  const inject = ({ name }: PlannedFault): void => {
    options.onInjected(name);
    const undo = INJECTIONS[name](simulator, Math.random);
    if (undo) setTimeout(undo, FAULT_LASTS_MS).unref();
  };
  const { mill } = simulator;
  if (probeZMm !== undefined) mill.touches = (machineMm) => machineMm[2]! <= probeZMm;
  const transport = await options.open({ onBytes: (bytes) => simulator.receive(bytes), onLost: options.onLost });
  limits.add(mill.positionMm);
  options.onPosition(0, mill.positionMm, 0);

  let tickedAtMs = performance.now();
  const timer = setInterval(() => {
    const nowMs = performance.now();
    const gapMs = nowMs - tickedAtMs;
    tickedAtMs = nowMs;
    const { busy } = simulator.controller;
    if (gapMs > MAX_GAP_MS && busy) tally.stalledMs += Math.round(gapMs - MAX_GAP_MS);
    while (planned[0] && planned[0].afterS <= tally.seconds) inject(planned.shift()!);
    // At rest the clock keeps real time, as the host's heartbeat does.
    simulator.advance(Math.min(gapMs, MAX_GAP_MS) * (busy && speed !== 'max' ? speed : 1));
    if (speed === 'max') simulator.catchUp();
    if (outgoing.length > 0) transport.write(Buffer.concat(outgoing));
    outgoing = [];
  }, TICK_MS);

  return async () => {
    clearInterval(timer);
    await transport.close();
    return { ...(bySetpoints && { setpoints, limitUse: limits.read() }), ...tally, machineMm: [...mill.positionMm] };
  };
}
