import { join } from 'node:path';
import { ArcmillError, problemOf } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { Link, MachineState } from '../../link/link.js';
import type { RequestOf } from '../api/requests.js';
import { PackedPlan } from '../jobs/packed-plan.js';
import { Journal } from '../store/journal.js';
import { plansFolderOf, Store } from '../store/store.js';
import { type Frame, isUnhomed, positionInDoubt, type SomeAxes, WorkSetup } from '../store/work-setup.js';
import type { Connection } from './connection.js';
import { fitToController } from './controller-limits.js';
import { JobRun, type RunOrder } from './job-run.js';
import { Jogger } from './jog.js';
import type { MachineCommand, MachineReport, MotionSetup, RunReport, TaskReport } from './messages.js';
import { FIRST_MODES, type Modes, readLine } from './one-line.js';
import { probeWork } from './probing.js';
import { NOT_CONNECTED, NOTHING_UNFINISHED } from './refusals.js';
import { askFirmware, runLine } from './run-line.js';
import { RunMeter } from './run-meter.js';
import { Sequencer, type Steps } from './sequencer.js';
import { homeAndSquare, requireSquare } from './squaring.js';
import { Station } from './station.js';
import { readoutOf } from './tilted/readout.js';
import { changeTool, measureTool } from './tool-change.js';

/** The states in which the operator has the machine. */
const MANUAL: MachineState[] = ['idle', 'paused'];

const TASKS_KEPT = 8;

interface Run {
  number: number;
  job: JobRun;
  meter: RunMeter | undefined;
  /** Fixed when it ends. */
  final?: RunReport;
}

function axesIn({ x, y, z }: RequestOf<'zero' | 'offset'>): SomeAxes {
  return [x ?? null, y ?? null, z ?? null];
}

/** Decides whether a command is safe in the machine's present state, and has it carried out if so. */
export class MachineControl {
  readonly journal: Journal;
  private readonly link: Link;
  private readonly station: Station;
  private readonly sequencer: Sequencer;
  private readonly jogger: Jogger;
  private run: Run | undefined;
  private tasks: TaskReport[] = [];
  private modes: Modes = FIRST_MODES;
  private feedPercent = 100;
  private rapidPercent = 100;
  private reopening = false;
  private tookGivenOffset = false;
  private nowMs = 0;
  private controller = { limits: '', warnings: [] as string[] };
  /** The link's count of lost positions when it was first ready, and now. */
  private losses: { first: number; last: number } | undefined;

  constructor(
    private readonly connection: Pick<Connection, 'link' | 'builtIn' | 'onSimulated' | 'open'>,
    private readonly setup: MotionSetup,
  ) {
    const store = new Store(setup.storeFolder);
    this.link = connection.link;
    this.journal = new Journal(store);
    this.station = new Station(this.link, setup.machine, new WorkSetup(store), this.journal);
    this.sequencer = new Sequencer(this.link);
    this.jogger = new Jogger(this.station, setup.config.jogTimeoutMs, (id) =>
      this.list({ id, verb: 'jog', outcome: 'stopped' }),
    );
  }

  /** Call after the link has been ticked. */
  poll(nowMs: number): void {
    this.nowMs = nowMs;
    this.observe();
    this.jogger.poll(nowMs);
    this.run?.job.follow(nowMs);
    this.sequencer.poll(nowMs);
  }

  /** Only a reset has anything to wait for: every other command has begun when this returns. */
  async perform(command: MachineCommand): Promise<void> {
    const { link, station, sequencer } = this;
    switch (command.verb) {
      case 'start':
        return this.start(command);
      case 'restart':
        return this.restart(command.line);
      case 'cancel':
        if (this.interrupted?.job === command.job) this.journal.forget();
        return;
      case 'hold':
        return sequencer.hold();
      case 'stop':
        return sequencer.stop();
      case 'resume':
        this.require('resume', ['holding', 'held', 'paused']);
        return sequencer.resume(command.sameLength ?? false);
      case 'override':
        return this.override(command);
      case 'jog':
        this.require('jog', link.state === 'held' && this.run?.job.active ? ['held'] : MANUAL);
        if (link.state === 'held') station.requireAbility('jogInHold');
        this.jogger.begin(command, this.nowMs);
        return this.run?.meter?.leavePath();
      case 'keep-jogging':
        return this.jogger.keep(command.jog, this.nowMs);
      case 'reset':
        return this.reset();
      case 'home':
        this.require('home', ['idle']);
        return this.task(command, homeAndSquare(station));
      case 'zero':
        this.require('zero', MANUAL);
        this.requireOwnSystem(command.system);
        requireSquare(station, 'Touching off');
        return station.touchOff(axesIn(command), command.system);
      case 'offset': {
        this.require('offset', MANUAL);
        this.requireOwnSystem(command.system);
        const system = command.system ?? station.setup.active;
        return station.setOffset(system, axesIn(command), system);
      }
      case 'probe':
        this.require('probe', MANUAL);
        return this.task(command, probeWork(station, command));
      case 'tool':
        return this.tool(command);
      case 'spindle':
        this.require('spindle', MANUAL);
        this.requireHandsOff(command.rpm);
        return this.task(command, station.switchOutputs({ spindleRpm: command.rpm }));
      case 'coolant': {
        this.require('coolant', MANUAL);
        const { flood = station.outputs.flood, mist = station.outputs.mist } = command;
        return this.task(command, station.switchOutputs({ flood, mist }));
      }
      case 'line':
        return this.line(command);
    }
  }

  report(): MachineReport {
    const { link, station, run, feedPercent, rapidPercent, journal } = this;
    const { run: _, ...status } = link.status();
    const { state } = this;
    const knownMm = station.setup.knownMm();
    const offsetMm = knownMm.includes(null) || !this.referenced ? run?.job.placedMm : (knownMm as Vec3);
    const { motion, units, distance } = this.modes;
    const stale =
      journal.problem && `The journal is not being kept (${journal.problem.code}). ${journal.problem.message}`;
    return {
      ...status,
      state,
      pauseMessage: state === 'paused' ? this.sequencer.prompt?.message : undefined,
      abilities: link.abilities,
      workMm: offsetMm && status.machineMm.map((mm, axis) => Number((mm - offsetMm[axis]!).toFixed(9))),
      ...(link.rotary &&
        readoutOf(station.machine, status.machineMm, offsetMm, run?.job.assumedLengthMm ?? station.setup.gaugeMm)),
      setup: station.setup.view(),
      modes: [motion, units, distance].filter(Boolean).join(' '),
      feedPercent,
      rapidPercent,
      run: run && (run.final ?? this.reportRun(run)),
      tasks: this.tasks,
      interrupted: this.interrupted,
      warnings: [...this.controller.warnings, ...(stale ? [stale] : [])],
    };
  }

  private get state(): MachineState {
    const { state } = this.sequencer;
    return state === 'busy' && this.run?.job.active && !this.sequencer.prompt ? 'running' : state;
  }

  private get referenced(): boolean {
    return this.station.homed || !this.link.abilities.home;
  }

  private get interrupted(): MachineReport['interrupted'] {
    const job = this.run?.job;
    return job?.active && !job.order.dryRun ? undefined : this.journal.entry;
  }

  private reportRun({ number, job, meter }: Run): RunReport {
    const report = job.report();
    const secondsLeft = (report.secondsLeft * 100) / this.feedPercent;
    const measured = job.active ? undefined : meter?.read();
    return { ...report, number, secondsLeft, health: this.link.status().health, measured };
  }

  /** Keeps up with what the controller says of itself. That changes only at rest, or with a fault. */
  private observe(): void {
    const { link, station } = this;
    if (link.state !== 'idle') return;
    const { simulated, homed, positionLosses, limits } = link.status();
    const frame: Frame = `${simulated ? 'simulated ' : ''}${homed || link.abilities.home ? 'homed' : 'unhomed'}`;
    if (positionLosses !== this.losses?.last || frame !== station.setup.frame) {
      station.setup.positionLost();
      this.journal.positionLost();
    }
    station.setup.frame = frame;
    const key = JSON.stringify(limits ?? null);
    if (key !== this.controller.limits) {
      const { machine, warnings } = fitToController(this.setup.machine, limits);
      station.machine = machine;
      this.controller = { limits: key, warnings };
    }
    this.losses = { first: this.losses?.first ?? positionLosses, last: positionLosses };
    if (!this.tookGivenOffset) this.takeGivenOffset();
  }

  private takeGivenOffset(): void {
    const { workOffsetMm } = this.setup.config;
    const { setup } = this.station;
    // After a job was cut short, a machine without switches does not stand where the offset supposes that it starts.
    const holds = !isUnhomed(setup.frame) || !this.journal.entry;
    try {
      if (workOffsetMm && holds) setup.set('given', workOffsetMm, 'given');
      this.tookGivenOffset = true;
    } catch (error) {
      this.link.fail(problemOf(error));
    }
  }

  private require(verb: string, states: MachineState[]): void {
    const { state } = this;
    if (states.includes(state)) return;
    const { fault } = this.link.status();
    if (fault)
      throw new ArcmillError({
        code: 'MACHINE_FAULTED',
        message: `The fault ${fault.code} is latched. ${fault.message}`,
        remedy: fault.remedy,
      });
    if (state === 'connecting') throw new ArcmillError(NOT_CONNECTED);
    throw wrongState(
      `The machine is ${state}, and ${verb} needs it to be ${states.join(' or ')}.`,
      state === 'idle'
        ? 'No job is under way. Send restart to go on with one that was stopped, or start to begin one.'
        : 'Wait for the right state, or send hold or stop.',
    );
  }

  private requireHandsOff(spindleRpm: number | undefined): void {
    if (spindleRpm && this.sequencer.prompt?.toolChange)
      throw wrongState('The spindle stays off during a tool change.', 'Finish the change and resume, or send stop.');
  }

  private requireOwnSystem(system: string | undefined): void {
    const { active } = this.station.setup;
    if (this.sequencer.prompt && system && system !== active)
      throw wrongState(`The machine is paused in ${active}.`, `Stay in ${active}, or send stop first.`);
  }

  private task({ id, verb }: { id: string; verb: string }, steps: Steps<object | undefined> | Steps): void {
    const task: TaskReport = { id, verb, outcome: 'active' };
    this.sequencer.begin(steps, (ending) => Object.assign(task, ending));
    this.list(task);
  }

  private list(task: TaskReport): void {
    this.tasks = [...this.tasks, task].filter(
      (one, i, all) => one.outcome === 'active' || i >= all.length - TASKS_KEPT,
    );
  }

  private override({ feedPercent = this.feedPercent, rapidPercent = this.rapidPercent }: RequestOf<'override'>): void {
    this.link.setOverrides(feedPercent / 100, rapidPercent / 100);
    [this.feedPercent, this.rapidPercent] = [feedPercent, rapidPercent];
  }

  private tool(command: RequestOf<'tool'>): void {
    const { station } = this;
    const { action, number, lengthMm } = command;
    this.require('tool', action === 'length' ? MANUAL : ['idle']);
    if (action === 'length') station.setup.setGauge(lengthMm!);
    else if (action === 'set') station.setup.nameTool(number!);
    else
      this.task(
        command,
        action === 'change' ? changeTool(station, { tool: { number: number! } }) : measureTool(station),
      );
  }

  private line(command: RequestOf<'line'>): void {
    const { station } = this;
    const text = command.text.trim();
    if (text.startsWith('$')) {
      this.require('a line for the firmware', ['idle']);
      this.task(command, askFirmware(station, text));
      return;
    }
    const order = readLine(text, this.modes, station.outputs.spindleRpm);
    this.require('this line', order.changeTo === undefined ? MANUAL : ['idle']);
    this.requireHandsOff(order.outputs.spindleRpm);
    this.requireOwnSystem(order.select);
    this.task(command, runLine(station, order));
    this.modes = order.modes;
  }

  private start(command: Extract<MachineCommand, { verb: 'start' }>): void {
    const { job, line, dryRun, liftMm, home = false, workOffsetMm } = command;
    this.require('start', ['idle']);
    if (workOffsetMm && isUnhomed(this.station.setup.frame) && this.losses!.last !== this.losses!.first)
      throw positionInDoubt("the job's own offset no longer holds");
    const plan = new PackedPlan(command.file);
    const from = line === undefined ? undefined : plan.placeOfLine(line);
    this.begin({ job, plan, from, workOffsetMm, home, dryRun: dryRun ? { liftMm } : undefined });
  }

  private restart(line: number | undefined): void {
    this.require('restart', ['idle']);
    const restarts = this.journal.entry;
    if (!restarts) throw new ArcmillError(NOTHING_UNFINISHED);
    const plan = new PackedPlan(join(plansFolderOf(this.setup.storeFolder), restarts.plan));
    const from = line === undefined ? restarts.reached.place : plan.placeOfLine(line);
    this.begin({ job: restarts.job, plan, from, restarts, home: true });
  }

  private begin(order: RunOrder): void {
    const { link, connection, station } = this;
    const measured = connection.builtIn && this.setup.config.link.protocol === 'setpoint';
    const meter = measured ? new RunMeter(station.machine, link.status().machineMm) : undefined;
    // The built-in simulator shares this thread, so its clock waits for the scheduler.
    const realTime = !connection.builtIn && link.abilities.timing === 'host';
    const job = new JobRun(station, order, { meter, realTime });
    const run: Run = { number: (this.run?.number ?? 0) + 1, job, meter };
    this.sequencer.begin(job.steps(), (ending) => {
      job.end(ending);
      run.final = this.reportRun(run);
      run.meter = connection.onSimulated = undefined;
    });
    this.run = run;
    connection.onSimulated = run.meter && ((positionMm) => meter?.add(positionMm));
  }

  private async reset(): Promise<void> {
    if (this.link.state === 'idle' || this.link.state === 'connecting' || this.reopening) return;
    this.require('reset', ['fault', 'idle']);
    this.reopening = true;
    try {
      await this.connection.open();
      this.link.reset();
    } finally {
      this.reopening = false;
    }
  }
}

function wrongState(message: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'WRONG_STATE', message, remedy });
}
