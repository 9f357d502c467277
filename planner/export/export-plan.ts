import { ArcmillError } from '../../config/errors.js';
import type { DialectName } from '../../config/export.js';
import { checkTilt } from '../machine-fit.js';
import { isTilted, type Plan } from '../plan-file/plan.js';
import { APT } from './apt-dialect.js';
import type { Dialect } from './dialect.js';
import { Exporter, type ExportReport, type ExportSettings } from './exporter.js';
import { FANUC, GRBL, LINUXCNC, SIEMENS } from './gcode-dialects.js';
import { JointExporter } from './joint-exporter.js';
import { PoseExporter } from './pose-exporter.js';

export type { ExportReport, ExportSettings };

const DIALECT_OF: Record<DialectName, Dialect> = {
  grbl: GRBL,
  linuxcnc: LINUXCNC,
  fanuc: FANUC,
  siemens: SIEMENS,
  apt: APT,
};

export const writesJoints = (plan: Plan, dialect: DialectName): boolean =>
  DIALECT_OF[dialect].tiltsBy === 'joints' && isTilted(plan);

function exporterFor(plan: Plan, dialect: Dialect, { machine, name }: ExportSettings): typeof Exporter {
  if (!isTilted(plan)) return Exporter;
  if (!dialect.tiltsBy)
    throw new ArcmillError({
      code: 'EXPORT_TILT_UNSUPPORTED',
      message: `The plan tilts the tool, and ${dialect.title} has only X, Y and Z.`,
      remedy: 'Write it with --dialect linuxcnc, fanuc, siemens or apt.',
      place: { file: name, field: '--dialect' },
    });
  checkTilt(plan, machine, name);
  return dialect.tiltsBy === 'joints' ? JointExporter : PoseExporter;
}

/** Hands the program's text to `write` in pieces. */
export function exportPlan(plan: Plan, settings: ExportSettings, write: (text: string) => void): ExportReport {
  const dialect = DIALECT_OF[settings.dialect];
  const exporter = new (exporterFor(plan, dialect, settings))(plan, dialect, settings, write);
  exporter.run();
  return exporter.report;
}
