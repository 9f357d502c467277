import { join } from 'node:path';
import { planChunks } from '../../planner/plan-file/write-plan.js';
import { storing, writeStored } from '../store/store.js';
import { writeWhole } from '../store/whole-file.js';
import { MADE_FILES } from './job.js';
import { doSideWork } from './side-work.js';
import { readWork, type Work } from './work-file.js';

export interface FileTask {
  madeFolder: string;
  /** The scene and the report cost the same simulation, so they are made together. */
  makes: 'plan' | 'views';
}

function writePlan({ job }: Work, file: string): void {
  storing(file, () =>
    writeWhole(file, (write) => {
      for (const chunk of planChunks(job.plan)) write(chunk);
    }),
  );
}

async function writeViews(work: Work, madeFolder: string): Promise<void> {
  const { simulatePlan } = await import('../offline/simulate.js');
  const { verifyPlan } = await import('../offline/verify-plan.js');
  const { jobPage, jobView } = await import('../report/job-page.js');
  const { MotionRecorder } = await import('../report/motion-recorder.js');
  const { viewBytes } = await import('../report/page.js');
  const { job, setup, machine } = work;
  const recorder = new MotionRecorder(job.plan, machine);
  const simulation = simulatePlan(job.plan, machine, (_, positionMm, { motorMm, moveIndex, axis }) =>
    recorder.add(positionMm, motorMm, moveIndex, axis),
  );
  const simulated = { ...work, simulation, recorder, inspection: verifyPlan(job.plan, setup) };
  const view = jobView(simulated);
  writeStored(join(madeFolder, MADE_FILES.scene), viewBytes(view));
  writeStored(join(madeFolder, MADE_FILES.report), jobPage(simulated, view));
}

await doSideWork(({ madeFolder, makes }: FileTask) => {
  const work = readWork(join(madeFolder, MADE_FILES.work));
  return makes === 'plan' ? writePlan(work, join(madeFolder, MADE_FILES.plan)) : writeViews(work, madeFolder);
});
