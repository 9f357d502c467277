import type { OperationFigures, Verification } from '../../hil-sim/verify/verification.js';
import { formatDuration, formatError, type Row } from './output.js';

/** A long program's other operations are left to `--json`. */
const MOST_OPERATIONS = 20;

const fixed = (mm: number, digits: number): string => `${mm.toFixed(digits)} mm`;

/** Rounded down, so that 100% is all. */
export const formatFinished = (share: number): string => `${Math.floor(1000 * share + 1e-9) / 10}%`;

function describeOperation({ name, tool, seconds, removedMm3, deepest, widest, allowance }: OperationFigures): string {
  return [
    tool === undefined ? name : `${name} T${tool}`,
    seconds !== undefined && formatDuration(seconds),
    removedMm3 !== undefined && `removes ${(removedMm3 / 1000).toFixed(2)} cm³`,
    deepest && `deepest ${fixed(deepest.mm, 2)}`,
    widest && `widest ${fixed(widest.mm, 1)}`,
    allowance && `leaves ${fixed(allowance.mm, 3)}`,
  ]
    .filter(Boolean)
    .join(', ');
}

export function verificationRows(verification: Verification): Row[] {
  const { gouge, leftover, contourError, operations, findings, unchecked, passed, stockGridMm } = verification;
  const rows: Row[] = [];
  if (contourError) rows.push(['Contour error', formatError(contourError.mm)]);
  if (gouge)
    rows.push([
      'Gouge found',
      `${fixed(gouge.mm, 4)} (tolerance ${Number(verification.toleranceMm.toPrecision(3))} mm)`,
    ]);
  if (leftover) {
    const { medianMm, p99Mm, most, unreachable, finishedShare, untouched } = leftover;
    rows.push(['Left', `median ${fixed(medianMm, 4)}, 99% under ${fixed(p99Mm, 4)}, at most ${fixed(most.mm, 4)}`]);
    if (finishedShare !== undefined)
      rows.push([
        'Finished',
        `${formatFinished(finishedShare)} of the wanted area, within the scallop and the tolerance`,
      ]);
    if (untouched && untouched.share > 0)
      rows.push([
        'No pass near',
        `${Number((100 * untouched.share).toPrecision(2))}% of it is over ${formatError(untouched.beyondMm)} from every cut`,
      ]);
    if (unreachable.share > 0)
      rows.push([
        'No tool fits',
        `${Number((100 * unreachable.share).toPrecision(2))}% of the ${untouched ? 'wanted area' : 'surface in view'}, up to ${formatError(unreachable.mostMm)} from a cut`,
      ]);
  }
  const judged = gouge !== undefined || stockGridMm !== undefined || findings.length > 0;
  if (judged)
    for (const [i, operation] of operations.slice(0, MOST_OPERATIONS).entries())
      rows.push([`Operation ${i + 1}`, describeOperation(operation)]);
  for (const { fails, message } of findings) rows.push([fails ? 'Failed' : 'Warning', message]);
  for (const gap of unchecked) rows.push(['Not checked', gap]);
  if (judged) rows.push(['Verified', passed ? 'passed' : 'FAILED']);
  return rows;
}
