import type { StripComparison } from '../../planner/cutters/bull-or-ball.js';
import type { LocalGouge } from '../../planner/cutters/curvature/explain-gouging.js';
import { type CutterReport, type Left, OBSTACLES, type ToolReport } from '../../planner/cutters/cutter-report.js';
import type { Draft, SideCutter } from '../../planner/cutters/drafts.js';
import type { CutterSurvey } from '../../planner/cutters/survey-cutters.js';
import { formatCount, formatError, type Row } from './output.js';

const OBSTACLE_WORDS: Record<(typeof OBSTACLES)[number], string> = {
  shape: 'too large for',
  floor: 'stopped by the table on',
  shank: 'shank in the way on',
  holder: 'holder in the way on',
  clamp: 'a clamp in the way on',
  slope: 'not used on the sloping',
};

const figures = (value: number, count = 3): number => Number(value.toPrecision(count));
const percent = (share: number): string => `${figures(100 * share, share < 0.1 ? 2 : 3)}%`;
const place = (point: readonly number[]): string => `(${point.map((mm) => Number(mm.toFixed(1))).join(', ')})`;
const nameOf = ({ number, tool }: ToolReport): string => `T${number} ${tool}`;

function clock(seconds: number): string {
  const whole = Math.round(seconds);
  const two = (value: number): string => String(value % 60).padStart(2, '0');
  const minutes = Math.floor(whole / 60);
  return minutes < 60 ? `${minutes}:${two(whole)}` : `${Math.floor(minutes / 60)}:${two(minutes)}:${two(whole)}`;
}

function describeLeft({ areaShare, depthMm, atMm }: Left): string {
  return atMm ? `${percent(areaShare)} of the area, up to ${formatError(depthMm)} thick at ${place(atMm)}` : 'nothing';
}

function describeRole(tool: ToolReport): string {
  const { roughingSeconds, finishes, areaShare, finishingSeconds, secondsWithout, wallsOnly } = tool;
  const work = [
    ...(roughingSeconds > 0 ? [`roughs for ${clock(roughingSeconds)}`] : []),
    ...(finishes && areaShare > 0
      ? [`finishes ${percent(areaShare)}${wallsOnly ? ', walls by its side,' : ''} in ${clock(finishingSeconds)}`]
      : []),
  ];
  const why = secondsWithout === null ? 'the finish needs it' : `${clock(secondsWithout)} without it`;
  return `${nameOf(tool)} ${work.join(', ')}; ${why}`;
}

/** Which tools were chosen out of a library, and why. */
export function choiceRows({ tools, order, seconds, changeSeconds }: CutterReport): Row[] {
  if (tools.length === 1) return [];
  const changes =
    order.length > 1 ? `, with ${formatCount(order.length - 1, 'tool change')} of ${changeSeconds} s` : '';
  return [
    ['Choice', `${new Set(order).size} of ${tools.length} cutters, about ${clock(seconds)}${changes}`],
    ...order.map((number, place): Row => {
      const tool = tools.find((one) => one.number === number)!;
      return ['', order.indexOf(number) < place ? `${nameOf(tool)} again, for what is left` : describeRole(tool)];
    }),
  ];
}

function describeGouge(gouge: LocalGouge): string {
  const { atMm, exact, face, onSeam, slopeDeg, partRadiusMm, cutterRadiusMm, sectorsDeg, largest } = gouge;
  const where = face === undefined ? '' : ` on ${onSeam ? 'the edge of ' : ''}face ${face}`;
  const own = cutterRadiusMm === null ? 'is straight' : `has ${figures(cutterRadiusMm)} mm`;
  const sectors = sectorsDeg.map((ends) => `${[...new Set(ends.map(Math.round))].join('–')}°`).join(', ');
  const { diameterMm, cornerRadiusMm } = largest;
  const [diameter, corner] = [figures(diameterMm), figures(cornerRadiusMm)];
  const fitting =
    2 * cornerRadiusMm === diameterMm
      ? `ball:${diameter}`
      : corner > 0
        ? `bull:${diameter}:${corner}`
        : `flat:${diameter}`;
  return (
    `at ${place(atMm)}${where}, slope ${Math.round(slopeDeg)}°, the part is hollow to a radius of ` +
    `${exact ? '' : 'about '}${figures(partRadiusMm)} mm where the cutter ${own}\n` +
    `it gouges ${sectors === '0–360°' ? 'in every direction' : `at ${sectors} from uphill`}; curvature there allows ${fitting}`
  );
}

function obstacleRows(tool: ToolReport): Row[] {
  const obstacles = OBSTACLES.filter((name) => tool.keptOff[name] > 0).map(
    (name) => `${OBSTACLE_WORDS[name]} ${percent(tool.keptOff[name])}`,
  );
  const lines = [
    ...(obstacles.length > 0 ? [obstacles.join(', ')] : []),
    ...(tool.gouge ? describeGouge(tool.gouge).split('\n') : []),
  ];
  return lines.map((line, i) => [i === 0 ? nameOf(tool) : '', line]);
}

function stripLines({ number, ballMm, slopes, onPart }: StripComparison, tools: ToolReport[]): string[] {
  const name = nameOf(tools.find((tool) => tool.number === number)!);
  const lines = [
    `Strip of ${name}, against ${figures(ballMm)} mm for a ball of its size`,
    ...table([
      ['Slope', 'Down it', 'Along it', 'Wider than the ball'],
      ...slopes.map(({ slopeDeg, downMm, alongMm, widerWithinDeg }) => [
        `${slopeDeg}°`,
        `${figures(downMm)} mm`,
        `${figures(alongMm)} mm`,
        `within ${Math.round(widerWithinDeg)}° of downhill`,
      ]),
    ]),
  ];
  if (!onPart) return lines;
  const { alongRatio, bestRatio, bestDeg } = onPart;
  return [
    ...lines,
    `On this part's slopes its passes are ${figures(alongRatio, 2)} times as long as the ball's along the contours, and ${figures(bestRatio, 2)} times if parallel at ${bestDeg}° from X.`,
  ];
}

function draftLines(drafts: Draft[]): string[] {
  const describe = ({ tool, number, passes, fitShare }: SideCutter): string =>
    `${number === undefined ? '' : `T${number} `}${tool}, ${passes} ${passes === 1 ? 'pass' : 'passes'}, fits ${percent(fitShare)}`;
  const rows = drafts.flatMap(({ draftDeg, areaShare, heightMm, tools, suggested }) => {
    const [first = 'none', ...others] = tools.map(describe);
    const wall = [draftDeg === 0 ? 'upright' : `${draftDeg}° draft`, percent(areaShare), `${figures(heightMm)} mm`];
    return [[...wall, first, describe(suggested)], ...others.map((other) => ['', '', '', other, ''])];
  });
  return rows.length > 0 ? table([['Walls', 'Area', 'Tallest', 'Side that matches', 'Would suit'], ...rows]) : [];
}

function table(rows: string[][]): string[] {
  const widthOf = (column: number): number => Math.max(...rows.map((row) => row[column]!.length));
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column) + 2))
      .join('')
      .trimEnd(),
  );
}

/** The whole analysis, as `arcmill cutters` prints it. */
export function cutterText(
  report: CutterReport & Pick<CutterSurvey['summary'], 'barrels' | 'drafts'>,
  heading: Row[],
): string {
  const { tools, order, points, areaMm2, left, unreachableShare, strips } = report;
  const summary = table([
    ...heading,
    [
      'Mapped',
      `${Math.round(areaMm2).toLocaleString('en-US')} mm² seen from above, at ${formatCount(points, 'point')}`,
    ],
    ...choiceRows(report),
    ['Left', describeLeft(left)],
    ['Out of reach', unreachableShare > 0 ? `${percent(unreachableShare)} of the area, for every cutter` : 'nothing'],
  ]);
  const comparison = table([
    ['Cutter', 'Order', 'Fits', 'Largest on', 'Finishes', 'Job with it', 'Without it', 'Shortest stick-out'],
    ...tools.map((tool) => {
      const [allMm, ownMm] = [tool.shortestStickoutMm, tool.regionStickoutMm].map((mm) => mm && Math.ceil(mm - 1e-6));
      return [
        nameOf(tool),
        tool.used ? String(order.indexOf(tool.number) + 1) : '',
        percent(tool.fitShare),
        percent(tool.largestShare),
        tool.finishes ? percent(tool.areaShare) : '',
        tool.secondsWith === null ? '' : clock(tool.secondsWith),
        tool.secondsWithout === null ? 'needed' : clock(tool.secondsWithout),
        `${allMm} mm${ownMm !== undefined && ownMm !== allMm ? ` (${ownMm} in this job)` : ''}`,
      ];
    }),
  ]);
  const sections = [
    summary,
    comparison,
    draftLines(report.drafts),
    table(tools.flatMap(obstacleRows)),
    ...strips.map((one) => stripLines(one, tools)),
    report.barrels ? ['Tilted, with --strategy barrel:', ...table(report.barrels.notes)] : [],
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
