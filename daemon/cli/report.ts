import type { Command } from 'commander';
import type { Machine } from '../../config/machine.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import { type Simulation, simulatePlan } from '../offline/simulate.js';
import type { SimulatedJob } from '../report/job-page.js';
import { writeWhole } from '../store/whole-file.js';
import type { Row } from './output.js';

type Work = Pick<SimulatedJob, 'job' | 'setup'>;

interface JobReport {
  /** To be given every setpoint. */
  add: NonNullable<Parameters<typeof simulatePlan>[2]>;
  write(simulation: Simulation, inspection: Inspection): Row;
}

export function addReportOption(command: Command): Command {
  return command.option('--report <report.html>', 'write the result as one web page, with a 3D view');
}

export function writePage(path: string, page: string): Row {
  writeWhole(path, (write) => write(page));
  return ['Written', path];
}

/** What makes the page is loaded only now, so that no other command pays for it. */
export async function startReport(path: string, work: Work, machine: Machine): Promise<JobReport> {
  const { MotionRecorder } = await import('../report/motion-recorder.js');
  const { jobPage } = await import('../report/job-page.js');
  const recorder = new MotionRecorder(work.job.plan, machine);
  return {
    add: (_, positionMm, { motorMm, moveIndex, axis }) => recorder.add(positionMm, motorMm, moveIndex, axis),
    write: (simulation, inspection) => writePage(path, jobPage({ ...work, machine, simulation, recorder, inspection })),
  };
}

/** For a command that does not run the motion itself: the plots and times need that. */
export async function writeReport(path: string, work: Work, machine: Machine, inspection: Inspection): Promise<Row> {
  const report = await startReport(path, work, machine);
  return report.write(simulatePlan(work.job.plan, machine, report.add), inspection);
}
