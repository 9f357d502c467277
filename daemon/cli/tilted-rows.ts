import type { TiltedReport } from '../../planner/tilted/plan-tilted.js';
import type { Row } from './output.js';

export function tiltedRows({ strategy, tool, passes, finishedMm2, areaMm2, notes }: TiltedReport): Row[] {
  const share = `${((100 * finishedMm2) / areaMm2).toFixed(1)}% of ${areaMm2.toFixed(0)} mm²`;
  return [['Tilted', `T${tool} ${strategy}, ${passes} ${passes > 1 ? 'passes' : 'pass'} over ${share}`], ...notes];
}
