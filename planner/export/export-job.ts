import type { DialectName } from '../../config/export.js';
import { JOB_DEFAULTS, type JobOptions } from '../../config/job.js';
import type { Machine } from '../../config/machine.js';
import { type PlanSummary, type ProgressListener, planJob } from '../plan-job.js';
import type { InputFile } from '../readers/read-input.js';
import { withoutMountWarning } from '../unused-options.js';
import { type ExportReport, exportPlan, writesJoints } from './export-plan.js';

/** The planner's share rounds corners, which saves time; the export's share only saves segments. */
const PLANNING_SHARE = 2 / 3;

export interface ExportSummary extends PlanSummary {
  /** `toleranceMm` is how far the program may leave the input: the plan's own and the export's together. */
  export: Omit<ExportReport, 'warnings'> & { toleranceMm: number };
}

/** Plans any input, and gives the function that writes the program in pieces. */
export async function prepareExport(
  file: InputFile,
  { dialect, options, machine }: { dialect: DialectName; options: JobOptions; machine: Machine },
  onProgress?: ProgressListener,
): Promise<(write: (text: string) => void) => ExportSummary> {
  const { plan, summary } = await planJob(file, options, machine, onProgress, PLANNING_SHARE);
  const plannedMm = summary.toleranceMm ?? 0;
  const askedMm = options.tolerance ?? JOB_DEFAULTS.tolerance;
  // A program's own G64 P may be wider than the default, but perhaps only in places.
  const ownMm = plannedMm > 0 ? (1 - PLANNING_SHARE) * Math.min(askedMm, plannedMm / PLANNING_SHARE) : askedMm;
  return (write) => {
    const settings = { dialect, toleranceMm: ownMm, machine, name: file.name, mount: options };
    const { warnings, ...report } = exportPlan(plan, settings, write);
    return {
      ...summary,
      export: { ...report, toleranceMm: Number((plannedMm + ownMm).toPrecision(12)) },
      warnings: [
        ...(writesJoints(plan, dialect) ? withoutMountWarning(summary.warnings, options) : summary.warnings),
        ...warnings,
      ],
    };
  };
}
