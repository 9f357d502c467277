import type { LimitReport } from '../../planner/finishing/limits/limits.js';
import type { PartReport } from '../../planner/plan-part.js';
import { listed } from '../../planner/readers/dxf/layers.js';
import { formatCount, formatError, type Row } from './output.js';

const formatLength = (mm: number): string => (mm < 1000 ? `${mm.toFixed(0)} mm` : `${(mm / 1000).toFixed(1)} m`);

function formatLimits({ contours, faces, slopeDeg, restFrom }: LimitReport): string {
  return [
    contours && `a boundary of ${formatCount(contours, 'contour')}`,
    faces && `face${faces.length > 1 ? 's' : ''} ${listed(faces.map(String))}`,
    slopeDeg && `slopes of ${slopeDeg[0]}° to ${slopeDeg[1]}°`,
    restFrom && `what ${restFrom} left`,
  ]
    .filter(Boolean)
    .join('; ');
}

/** What finishing was limited to, and the passes that each tool makes. */
export function finishingRows({ limits, finishing }: PartReport): Row[] {
  const rows = finishing.map(({ tool, strategies }): Row => {
    const shares = strategies.map(({ name, lengthMm }) => `${name} ${formatLength(lengthMm)}`);
    return ['Finishing', `T${tool} ${shares.join(', ')}`];
  });
  return limits ? [['Limited to', formatLimits(limits) || 'what the tilted passes left'], ...rows] : rows;
}

/** What the tools could have finished and did not. Pencil passes are not meant to cover anything, so they get none. */
export function unfinishedRows({ unfinished, finishing }: PartReport): Row[] {
  const { areaMm2, depthMm, atMm } = unfinished;
  if (finishing.every(({ strategies }) => strategies.every(({ name }) => name === 'pencil')) && !atMm) return [];
  if (!atMm) return [['Unfinished', 'nothing']];
  const place = atMm.map((mm) => Number(mm.toFixed(2))).join(', ');
  return [['Unfinished', `${Number(areaMm2.toPrecision(2))} mm², up to ${formatError(depthMm)} thick at (${place})`]];
}
