import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type { Problem } from '../../config/errors.js';
import { discard, writing } from '../store/disk.js';
import type { JournalEntry } from '../store/journal.js';
import { setAside } from '../store/record.js';
import { plansFolderOf } from '../store/store.js';
import { JOB_RECORDS } from './job.js';
import { JobFolder } from './job-folder.js';

const RUN_LOST: Problem = {
  code: 'RUN_LOST',
  message: 'The daemon ended during this run, and there is no record of how the run ended.',
  remedy: 'Look at the work before you start the job again.',
};

/** No target has this hash, so a job that is given it gets planned again. */
const NO_BASIS = 'none';

export interface Inheritance {
  folders: JobFolder[];
  /** Jobs that were begun, though the last daemon may not have lived to take them off the run queue. */
  begun: string[];
  damaged: { job: string; problem: Problem }[];
}

/**
 * The jobs that an earlier daemon left. The journal is written by the process that moves the machine, before it moves
 * it, so where a job's record differs the journal is right. A change that cannot be stored is made again next time.
 */
export async function takeOver(storeFolder: string, left: JournalEntry | undefined): Promise<Inheritance> {
  const folders = await JobFolder.loadAll(storeFolder);
  const damaged = folders.flatMap(({ job, damage }) => (damage ? { job: job.id, problem: damage } : []));
  const begun: string[] = [];
  let unfinished = folders.find(({ job }) => job.id === left?.job);
  if (left && !unfinished) {
    const job = { id: left.job, name: left.name, state: 'running' } as const;
    unfinished = new JobFolder(storeFolder, (folders.at(-1)?.number ?? 0) + 1, { job, plan: left.plan });
    await unfinished.create(undefined, {}).catch(() => {});
    folders.push(unfinished);
  }
  if (left && unfinished && (await followJournal(unfinished, left))) begun.push(left.job);

  const plansFolder = plansFolderOf(storeFolder);
  const plans = await writing(plansFolder, () => readdir(plansFolder));
  for (const folder of folders) {
    const { job, plan } = folder.record;
    if (job.state === 'running') {
      if (!job.run?.dryRun) begun.push(job.id);
      folder.record.job = { ...job, state: 'faulted', error: RUN_LOST };
      await folder.save().catch(() => {});
    }
    if (plan && !plans.includes(plan) && folder !== unfinished) folder.record.basis = NO_BASIS;
  }
  await Promise.all(folders.map((folder) => folder.tidy()));
  // A record that cannot be read may name any of them.
  for (const name of folders.some(({ damage }) => damage) ? [] : plans)
    if (/\.moves(\.\d+\.tmp)?$/.test(name) && !folders.some(({ record }) => record.plan === name))
      await discard(join(plansFolder, name));
  return { folders, begun, damaged };
}

/** Resolves with true if the record did not yet tell of the run's end. */
async function followJournal(
  folder: JobFolder,
  { job: id, name, plan, cause, reached }: JournalEntry,
): Promise<boolean> {
  if (folder.damage) await setAside(join(folder.path, JOB_RECORDS.job));
  folder.damage = undefined;
  if (folder.record.plan !== plan) folder.record = { job: { id, name, state: 'running' }, plan };
  const { job } = folder;
  const state = cause === 'stopped' ? 'stopped' : 'faulted';
  if (job.state === state) return false;
  const { fraction, line } = reached;
  const run = job.state === 'running' && job.run && !job.run.dryRun ? { ...job.run, fraction, line } : undefined;
  folder.record.job = { ...job, state, run, error: undefined };
  await folder.save().catch(() => {});
  return !job.run?.dryRun;
}
