import { z } from 'zod';
import type { MachineState } from '../../link/link.js';
import type { MachineReport } from '../motion/reports.js';

const UNAVAILABLE = 'UNAVAILABLE';

export const mtconnectSchema = z.object({
  availability: z.enum(['AVAILABLE', UNAVAILABLE]),
  execution: z.enum([
    'READY',
    'ACTIVE',
    'FEED_HOLD',
    'PROGRAM_STOPPED',
    'PROGRAM_COMPLETED',
    'INTERRUPTED',
    'STOPPED',
    UNAVAILABLE,
  ]),
  controllerMode: z.enum(['AUTOMATIC', 'MANUAL', 'MANUAL_DATA_INPUT', UNAVAILABLE]),
  emergencyStop: z.enum(['ARMED', 'TRIGGERED', UNAVAILABLE]),
  condition: z.enum(['NORMAL', 'WARNING', 'FAULT', UNAVAILABLE]),
  program: z.string().nullable().describe('The name of the job that is under way, or that ran last.'),
});

export type MtconnectView = z.output<typeof mtconnectSchema>;

export const NOT_AVAILABLE: MtconnectView = {
  availability: UNAVAILABLE,
  execution: UNAVAILABLE,
  controllerMode: UNAVAILABLE,
  emergencyStop: UNAVAILABLE,
  condition: UNAVAILABLE,
  program: null,
};

/** While a job is under way. In any other state the operator is at work in the midst of it. */
const IN_A_JOB: Partial<Record<MachineState, MtconnectView['execution']>> = {
  running: 'ACTIVE',
  holding: 'FEED_HOLD',
  held: 'FEED_HOLD',
  paused: 'PROGRAM_STOPPED',
  stopping: 'STOPPED',
};

function executionOf({ state, run }: MachineReport): MtconnectView['execution'] {
  if (state === 'fault') return 'STOPPED';
  if (run?.outcome === 'active') return IN_A_JOB[state] ?? 'INTERRUPTED';
  return state === 'idle' && run?.outcome === 'completed' ? 'PROGRAM_COMPLETED' : 'READY';
}

function modeOf({ state, tasks }: MachineReport): MtconnectView['controllerMode'] {
  const task = tasks.findLast(({ outcome }) => outcome === 'active');
  if (task?.verb === 'line') return 'MANUAL_DATA_INPUT';
  return task || state === 'jogging' ? 'MANUAL' : 'AUTOMATIC';
}

export function mtconnectOf(report: MachineReport, program: string | null): MtconnectView {
  const { state, inputs, fault, warnings } = report;
  if (state === 'connecting') return NOT_AVAILABLE;
  const atWorst = warnings.length > 0 ? 'WARNING' : 'NORMAL';
  return {
    availability: 'AVAILABLE',
    execution: executionOf(report),
    controllerMode: modeOf(report),
    emergencyStop: inputs.emergencyStop ? 'TRIGGERED' : 'ARMED',
    condition: fault ? 'FAULT' : atWorst,
    program,
  };
}
