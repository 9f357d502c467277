import type { CutterReport, ToolReport } from '../../planner/cutters/cutter-report.js';
import { formatDuration } from '../cli/output.js';
import { html, type Markup } from './markup.js';
import { section, table } from './page.js';

const percent = (share: number): string => (share > 0 ? `${(100 * share).toFixed(1)}%` : '–');
const roughly = (seconds: number): string => (seconds < 60 ? `${Math.round(seconds)} s` : formatDuration(seconds));
const time = (seconds: number | null): string => (seconds ? roughly(seconds) : '–');

function reasonOf({ used, secondsWith, secondsWithout }: ToolReport): string {
  if (secondsWith === null) return 'Not used: no job with it gives this finish.';
  if (secondsWithout === null) return 'Needed for the finish.';
  const savedS = secondsWithout - secondsWith;
  if (used) return savedS >= 1 ? `Saves ${roughly(savedS)}.` : 'As quick as the next best set.';
  return savedS <= -1 ? `Not used: it would add ${roughly(-savedS)}.` : 'Not used: it would save no time.';
}

/** The chosen tools in the order in which they cut, and then the rest of the library. */
export function cutterTable({ tools, order }: CutterReport): Markup {
  const rank = ({ used, number }: ToolReport): number => (used ? order.indexOf(number) : order.length);
  return section(
    'Why these tools',
    table(
      ['Tool', 'Fits on', 'Finishes', 'Roughing', 'Finishing', 'Least stick-out', 'Job with it', 'Job without', ''],
      tools
        .toSorted((a, b) => rank(a) - rank(b))
        .map((one) => [
          html`<span class="${one.used && 'chosen'}">T${one.number} ${one.tool}</span>${one.name && html`<span class="note"> · ${one.name}</span>`}`,
          percent(one.fitShare),
          percent(one.areaShare),
          time(one.roughingSeconds),
          time(one.finishingSeconds),
          `${Math.ceil(one.regionStickoutMm ?? one.shortestStickoutMm)} mm`,
          time(one.secondsWith),
          time(one.secondsWithout),
          html`<span class="prose">${reasonOf(one)}</span>`,
        ]),
    ),
    'The quickest set that gives the finish, tool changes included. These times are the estimates that the choice was made by. Shares are of the area seen from above.',
  );
}
