import type { DaemonConfig } from '../../config/daemon.js';
import { ArcmillError } from '../../config/errors.js';
import type { JobFolder } from './job-folder.js';

export type Retention = DaemonConfig['retention'];

/**
 * The jobs to drop so that the rest, and one that is `coming`, are within the limits: the oldest first, but one that
 * is yet to be cut only if there is no other. `fits` is false if all that are `spare` are not enough.
 */
export function surplusOf(
  folders: JobFolder[],
  spare: (folder: JobFolder) => boolean,
  { jobs, megabytes }: Retention,
  coming?: { bytes: number },
): { surplus: JobFolder[]; fits: boolean } {
  let count = folders.length + (coming ? 1 : 0);
  let bytes = folders.reduce((sum, folder) => sum + folder.bytes, coming?.bytes ?? 0);
  const fits = (): boolean => count <= jobs && bytes <= megabytes * 1e6;
  const rank = ({ job }: JobFolder): number => (job.state === 'ready' || job.run?.dryRun ? 1 : 0);
  const surplus: JobFolder[] = [];
  for (const folder of folders.filter(spare).sort((a, b) => rank(a) - rank(b))) {
    if (fits()) break;
    surplus.push(folder);
    count--;
    bytes -= folder.bytes;
  }
  return { surplus, fits: fits() };
}

export function storeFull({ jobs, megabytes }: Retention): ArcmillError {
  return new ArcmillError({
    code: 'STORE_FULL',
    message: `The store keeps ${jobs} jobs in ${megabytes} MB, and those that it may drop do not make room for this one.`,
    remedy: 'Cancel a job that is queued or waiting, or raise retention.jobs or retention.megabytes.',
  });
}
