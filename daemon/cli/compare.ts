import { type Command, InvalidArgumentError } from 'commander';
import { UNITS, UP_AXES } from '../../config/job.js';
import type { Deviations } from '../../hil-sim/scan/compare.js';
import type { MoveOptions } from '../../planner/readers/set-up.js';
import type { ComparisonSummary } from '../report/compare-files.js';
import {
  DEFAULT_TOLERANCE_MM,
  describeUnfixed,
  formatPoint,
  motionByAxis,
  signed,
  verdictOf,
} from '../report/comparison-words.js';
import { writeWhole } from '../store/whole-file.js';
import { addJsonOption, choiceOf } from './common-options.js';
import { checkOutputs, readUserFile } from './files.js';
import { addMoveOptions, plainNumber, rotationOf } from './options.js';
import { formatCount, printResult, type Row, withProgress } from './output.js';
import { addReportOption, writePage } from './report.js';

interface Flags extends MoveOptions {
  scanUnits?: MoveOptions['units'];
  scanUp?: MoveOptions['up'];
  scanRotate?: MoveOptions['rotate'];
  keepOutliers?: boolean;
  tolerance: number;
  maxDistance?: number;
  report?: string;
  deviations?: string;
  json?: boolean;
}

function length(text: string): number {
  const mm = plainNumber(text);
  if (mm >= 1e-4 && mm <= 1000) return mm;
  throw new InvalidArgumentError('must be a number from 0.0001 to 1000 mm');
}

function deviationRows(label: string, deviations: Deviations | undefined): Row[] {
  if (!deviations) return [[label, 'none']];
  const { minMm, maxMm, minAtMm, maxAtMm, meanMm, rmsMm, p1Mm, p99Mm, ignored } = deviations;
  const leftOut = ignored > 0 ? `; ${formatCount(ignored, 'point')} left out` : '';
  return [
    [
      label,
      `mean ${signed(meanMm)}, rms ${rmsMm.toFixed(3)}, 98% from ${signed(p1Mm)} to ${signed(p99Mm)} mm${leftOut}`,
    ],
    ['  Lowest', `${signed(minMm)} mm at ${formatPoint(minAtMm)}`],
    ['  Highest', `${signed(maxMm)} mm at ${formatPoint(maxAtMm)}`],
  ];
}

function rowsOf(summary: ComparisonSummary): Row[] {
  const { scan, part, asSetUp, bestFit } = summary;
  const rows: Row[] = [
    ['Scan', `${scan.name} (${scan.format}, ${scan.units}), ${formatCount(scan.points, 'point')}`],
    ['Design', `${part.name} (${part.format}, ${part.units})`],
    ...deviationRows('As set up', asSetUp),
    ...deviationRows('Best fit', bestFit),
  ];
  if (bestFit) {
    rows.push(
      ['  Shift', motionByAxis(bestFit, 'shift').join(', ')],
      ['  Turn', `${motionByAxis(bestFit, 'turn').join(', ')}, about ${formatPoint(bestFit.centreMm)}`],
    );
    if (bestFit.unfixed.length > 0) rows.push(['  Not fixed', describeUnfixed(bestFit.unfixed)]);
  }
  return [...rows, ['Result', verdictOf(summary).text]];
}

async function run(scan: string, part: string, flags: Flags): Promise<void> {
  const { report, deviations, keepOutliers, units, scale, up, rotate, origin } = flags;
  checkOutputs([report, deviations], [scan, part]);
  const scanSetUp = { units: flags.scanUnits, up: flags.scanUp, rotate: flags.scanRotate, keepOutliers };
  const scanFile = { name: scan, bytes: readUserFile(scan), setUp: scanSetUp };
  const partFile = { name: part, bytes: readUserFile(part), setUp: { units, scale, up, rotate, origin, keepOutliers } };
  const { compareFiles, deviationsCsv } = await import('../report/compare-files.js');
  const compared = await withProgress((onProgress) =>
    compareFiles(scanFile, partFile, { toleranceMm: flags.tolerance, maxDistanceMm: flags.maxDistance, onProgress }),
  );
  const rows = rowsOf(compared.summary);
  if (deviations !== undefined) {
    writeWhole(deviations, (write) => {
      for (const chunk of deviationsCsv(compared)) write(chunk);
    });
    rows.push(['Written', deviations]);
  }
  if (report !== undefined) {
    const { comparisonPage } = await import('../report/comparison-page.js');
    rows.push(writePage(report, comparisonPage(compared)));
  }
  printResult(compared.summary, rows, flags.json);
}

export function registerCompare(program: Command): void {
  const command = program
    .command('compare')
    .description('measure a scan of a cut part against its design, as set up and after best fit')
    .argument('<scan>', "a point cloud or mesh, in the job's work coordinates if it is to show the set-up")
    .argument('<part>', 'the design, which the set-up flags place as they do for "plan"')
    .option('--tolerance <mm>', 'the deviation to allow either way', length, DEFAULT_TOLERANCE_MM)
    .option('--max-distance <mm>', 'leave out points further than this from the design (default: by its size)', length)
    .addOption(choiceOf('--scan-units <units>', "the scan's units, if not the declared ones or mm", UNITS))
    .addOption(choiceOf('--scan-up <axis>', "the scan's axis that pointed at the spindle, if not z", UP_AXES))
    .option('--scan-rotate <degrees>', 'after --scan-up, turn the scan about Z, or about X:Y:Z', rotationOf)
    .option('--keep-outliers', 'keep the stray points of a cloud')
    .option('--deviations <points.csv>', 'write each point with its two deviations');
  addJsonOption(addReportOption(addMoveOptions(command)))
    .addHelpText(
      'after',
      `
A positive deviation is material left; a negative one is cut too deep.

Examples:
  arcmill compare scan.ply relief.stl --report scan.html
  arcmill compare probed.csv mould.stl --units inch --up -y --origin top-centre --tolerance 0.02 --json`,
    )
    .action(run);
}
