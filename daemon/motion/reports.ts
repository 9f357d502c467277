// What the motion process says of the machine. Apart from its commands, since the API's schemas are built on these.

import type { Problem } from '../../config/errors.js';
import type { LimitReading } from '../../hil-sim/measure/limit-meter.js';
import type { Abilities, LinkHealth, LinkStatus, RunProgress } from '../../link/link.js';
import type { JournalEntry } from '../store/journal.js';
import type { SetupView } from '../store/work-setup.js';

/** Taken from the setpoints that the built-in simulator executed. */
export interface Measurement {
  seconds: number;
  limitUse: LimitReading;
  /** Absent if the motors were meant to leave the path, for a jog or for backlash. */
  offPathMm: number | undefined;
}

export interface RunReport {
  /** Counts the runs of this daemon. */
  number: number;
  job: string;
  outcome: RunProgress['outcome'];
  dryRun: boolean;
  /** The share of the path's length that lies behind the tool. */
  fraction: number;
  line: number | null;
  seconds: number;
  secondsLeft: number;
  health: LinkHealth;
  fault: Problem | undefined;
  measured?: Measurement | undefined;
}

/** A command that takes time, other than a job. `id` is that of its request. */
export interface TaskReport {
  id: string;
  verb: string;
  outcome: RunProgress['outcome'];
  result?: object | undefined;
  error?: Problem;
}

export interface RotaryView {
  /** By each joint's letter, in the machine file's order. */
  anglesDeg: Record<string, number>;
  /** A unit vector from the tip towards the spindle, in work coordinates. */
  toolAxis: number[];
}

export interface MachineReport extends Omit<LinkStatus, 'run'> {
  abilities: Abilities;
  /** Absent until an offset is known. */
  workMm: number[] | undefined;
  /** Of a five-axis machine. `machineMm` is then X, Y and Z alone, and `workMm` the tip on the part. */
  rotary?: RotaryView;
  setup: SetupView;
  /** What one-line commands have left in force, as G-code. */
  modes: string;
  feedPercent: number;
  rapidPercent: number;
  run: RunReport | undefined;
  /** The latest few, oldest first. */
  tasks: TaskReport[];
  /** The unfinished job, while it is not running. */
  interrupted: JournalEntry | undefined;
  warnings: string[];
}
