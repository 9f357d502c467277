import type { Problem } from '../../config/errors.js';
import type { Abilities, Inputs, LinkHealth, MachineState, Outputs } from '../../link/link.js';
import type { Job } from '../jobs/job.js';
import type { MachineReport, RotaryView, RunReport, TaskReport } from '../motion/reports.js';
import type { JournalEntry } from '../store/journal.js';
import type { SetupView } from '../store/work-setup.js';
import type { MtconnectView } from './mtconnect.js';
import type { Confirmation } from './verbs/confirm.js';

/** The part of the state that the motion process knows. */
export interface MachineView extends Outputs, SetupView {
  state: MachineState;
  /** The job under way. */
  job: string | null;
  pauseMessage: string | null;
  fault: Problem | null;
  feedPercent: number;
  rapidPercent: number;
  simulated: boolean;
  firmware: string | null;
  abilities: Abilities;
  homed: boolean;
  inputs: Inputs;
  modes: string;
  tasks: TaskReport[];
  /** The job that `restart` would go on with. */
  interrupted: (Pick<JournalEntry, 'job' | 'name' | 'cause'> & Pick<RunReport, 'fraction' | 'line'>) | null;
  warnings: string[];
}

/** What the `state` topic carries, besides the stamp. */
export interface StateView extends MachineView {
  /** The jobs that wait to be run, in order. */
  queue: string[];
  confirmation: Confirmation | null;
  mtconnect: MtconnectView;
  /** New each time that the daemon starts. */
  boot: string;
}

/** What the `position` topic carries, besides the stamp. */
export interface PositionView {
  machineMm: number[];
  workMm: number[] | null;
  rotary?: RotaryView;
  progress: Pick<RunReport, 'job' | 'fraction' | 'line' | 'seconds' | 'secondsLeft'> | null;
  link: LinkHealth;
}

/** The answer to `status`. Each job's summary is left to its own topic, so that this stays small. */
export interface StatusView extends StateView, PositionView {
  jobs: Pick<Job, 'id' | 'name' | 'state' | 'error'>[];
  /** The address of the operator's page. */
  page: string | null;
}

export function stateOf(report: MachineReport): MachineView {
  const { state, run, pauseMessage, fault, outputs, feedPercent, rapidPercent, simulated } = report;
  const { firmware, abilities, homed, inputs, setup, modes, tasks, interrupted, warnings } = report;
  return {
    state,
    job: run?.outcome === 'active' ? run.job : null,
    pauseMessage: pauseMessage ?? null,
    fault: fault ?? null,
    ...outputs,
    feedPercent,
    rapidPercent,
    simulated,
    firmware: firmware ?? null,
    abilities,
    homed,
    inputs,
    ...setup,
    modes,
    tasks,
    interrupted: interrupted ? interruptedOf(interrupted) : null,
    warnings,
  };
}

function interruptedOf({ job, name, cause, reached }: JournalEntry): MachineView['interrupted'] {
  return { job, name, cause, fraction: reached.fraction, line: reached.line };
}

export function positionOf({ machineMm, workMm, rotary, run, health }: MachineReport): PositionView {
  const progress = run
    ? { job: run.job, fraction: run.fraction, line: run.line, seconds: run.seconds, secondsLeft: run.secondsLeft }
    : null;
  return { machineMm, workMm: workMm ?? null, ...(rotary && { rotary }), progress, link: health };
}
