import type { Machine } from '../../config/machine.js';
import { describeTool, type Tool } from '../../config/tools.js';
import type { Box } from '../../geometry/vector.js';
import type { LimitUse } from '../../hil-sim/measure/limit-meter.js';
import { describeScan } from '../../planner/clouds/scan-report.js';
import type { PlanSummary } from '../../planner/plan-job.js';
import type { Simulation } from '../offline/simulate.js';
import { choiceRows } from './cutter-rows.js';
import { finishingRows, unfinishedRows } from './finishing-rows.js';
import { formatCount, formatDuration, formatError, type Row } from './output.js';
import { tiltedRows } from './tilted-rows.js';

const rounded = (mm: number): number => Number(mm.toFixed(3));
const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;

export function formatBox({ min, max }: Box): string {
  const size = max.map((mm, axis) => rounded(mm - min[axis]!)).join(' × ');
  return `${size} mm, from (${min.map(rounded).join(', ')}) to (${max.map(rounded).join(', ')})`;
}

export function formatLimitUse({ velocity, acceleration, jerk }: LimitUse): string {
  return `velocity ${percent(velocity)}, acceleration ${percent(acceleration)}, jerk ${percent(jerk)}`;
}

export function toolRows(tools: Tool[]): Row[] {
  return tools.map((tool) => ['Cutter', `T${tool.number} ${describeTool(tool)}${tool.name ? ` (${tool.name})` : ''}`]);
}

export function planRows(summary: PlanSummary): Row[] {
  const { input, lengthMm, toleranceMm, pathErrorMm, part } = summary;
  const lengths = Object.entries(lengthMm).filter(([, mm]) => mm > 0);
  const rows: Row[] = [
    ['Input', `${input.name} (${input.format}, ${input.units})`],
    ...toolRows(summary.tools),
    ...(summary.tilted ? tiltedRows(summary.tilted) : []),
    ...(part ? [...choiceRows(part.cutters), ...finishingRows(part)] : []),
    ['Plan', `${formatCount(summary.moves, 'move')}, ${formatCount(summary.controlPoints, 'control point')}`],
    ['Length', lengths.map(([kind, mm]) => `${kind} ${mm.toFixed(1)} mm`).join(', ')],
    ['Extent', formatBox(summary.boundsMm)],
  ];
  // An export plans within a share of the tolerance, which is seldom a round number.
  const tolerance = toleranceMm && Number(toleranceMm.toPrecision(3));
  const bound = (errorMm: number): string => `at most ${formatError(errorMm)} (tolerance ${tolerance} mm)`;
  if (pathErrorMm !== undefined) rows.push(['Path error', bound(pathErrorMm)]);
  if (summary.tilted && !part) rows.push(['Gouge', bound(summary.tilted.gougeMm)]);
  if (summary.contours) {
    const { cut, contours, depthMm, tabs, leftMm2 } = summary.contours;
    const where = cut === 'on' ? 'on the line' : cut;
    rows.push([
      'Cut',
      `${formatCount(contours, 'contour')}, ${where}, ${rounded(depthMm)} mm deep, ${formatCount(tabs, 'tab')}`,
    ]);
    if (cut !== 'on') rows.push(['Out of reach', leftMm2 > 0 ? `${Number(leftMm2.toPrecision(3))} mm²` : 'nothing']);
  }
  if (part) {
    const { areaShare, depthMm } = part.left;
    const left = areaShare > 0 ? `${percent(areaShare)} of the area, up to ${formatError(depthMm)} deep` : 'nothing';
    if (part.scan) rows.push(['Scan', describeScan(part.scan)]);
    rows.push(['Gouge', bound(part.gougeMm)], ['Out of reach', left], ...unfinishedRows(part));
  }
  return rows;
}

export function motionRows({ seconds, limitUse, offPathMm, offAxisDeg, mount }: Simulation, machine: Machine): Row[] {
  if (mount)
    return [
      ['Cycle time', `${formatDuration(seconds)} on ${machine.name}`],
      ['Set-up', `work offset (${mount.workOffsetMm.join(', ')}), tool length ${rounded(mount.toolLengthMm)} mm`],
      ...Object.entries(limitUse.axes).map(
        ([name, use]): Row => [`Limit use ${name.toUpperCase()}`, formatLimitUse(use)],
      ),
      ['Off the plan', `tip ${formatError(offPathMm)}, axis ${offAxisDeg!.toFixed(4)}°`],
    ];
  return [
    ['Cycle time', `${formatDuration(seconds)} on ${machine.name}`],
    ['Limit use', formatLimitUse(limitUse)],
    ['Off the plan', formatError(offPathMm)],
  ];
}
