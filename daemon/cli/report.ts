import type { Command } from 'commander';
import type { Machine } from '../../config/machine.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import type { PlannedJob } from '../../planner/plan-job.js';
import type { Simulation } from '../offline/simulate.js';
import { writeWhole } from '../store/whole-file.js';

export interface JobReport {
  /** For every setpoint. */
  add(positionMm: ArrayLike<number>, motorMm: ArrayLike<number>, moveIndex: number): void;
  write(simulation: Simulation, inspection?: Inspection): void;
}

export function addReportOption(command: Command): Command {
  return command.option('--report <report.html>', 'write the result as one web page, with a 3D view');
}

export function writePage(path: string, page: string): void {
  writeWhole(path, (write) => write(page));
}

/** What makes the page is loaded only now, so that no other command pays for it. */
export async function startReport(path: string, job: PlannedJob, machine: Machine): Promise<JobReport> {
  const { MotionRecorder } = await import('../report/motion-recorder.js');
  const { jobPage } = await import('../report/job-page.js');
  const recorder = new MotionRecorder(job.plan, machine);
  return {
    add: (positionMm, motorMm, moveIndex) => recorder.add(positionMm, motorMm, moveIndex),
    write: (simulation, inspection) => writePage(path, jobPage({ job, machine, simulation, recorder, inspection })),
  };
}
