import { type Command, InvalidArgumentError } from 'commander';
import { MAP_POINTS } from '../../planner/cutters/choose-tools.js';
import { mapLines } from '../../planner/cutters/map/write-map.js';
import { surveyCutters } from '../../planner/cutters/survey-cutters.js';
import { checkOutput, writeWhole } from '../store/whole-file.js';
import { addJsonOption, addMachineOption, type CommonFlags, loadMachine } from './common-options.js';
import { cutterText } from './cutter-rows.js';
import { readUserFile } from './files.js';
import { addJobOptions, type JobFlags, jobOptionsOf, plainNumber } from './options.js';
import { printable, printWarnings, type Row, withProgress } from './output.js';

const FEWEST_POINTS = 100;
const MOST_POINTS = 500_000;

function pointsOf(text: string): number {
  const points = plainNumber(text);
  if (Number.isInteger(points) && points >= FEWEST_POINTS && points <= MOST_POINTS) return points;
  throw new InvalidArgumentError(`must be a whole number from ${FEWEST_POINTS} to ${MOST_POINTS}`);
}

async function run(name: string, flags: JobFlags & CommonFlags & { map?: string; points?: number }): Promise<void> {
  if (flags.map !== undefined) checkOutput(flags.map, [name, flags.machine, flags.tools]);
  const machine = loadMachine(flags.machine);
  const options = { ...jobOptionsOf(flags), points: flags.points };
  const file = { name, bytes: readUserFile(name) };
  const { summary, map } = await withProgress((onProgress) => surveyCutters(file, options, machine, onProgress));
  const heading: Row[] = [['Input', `${name} (${summary.input.format}, ${summary.input.units})`]];
  if (flags.map !== undefined) {
    writeWhole(flags.map, (write) => write(`${[...mapLines(map)].join('\n')}\n`));
    heading.push(['Written', flags.map]);
  }
  printWarnings(summary.warnings);
  process.stdout.write(`${printable(flags.json ? JSON.stringify(summary) : cutterText(summary, heading))}\n`);
}

export function registerCutters(program: Command): void {
  const command = program
    .command('cutters')
    .description('say which cutters fit a part and where, and which of them cut it soonest')
    .argument('<part>', 'a mesh, a CAD file, NURBS surfaces or a point cloud')
    .option('--map <file.ply>', 'write points of the part, coloured by the largest cutter that fits')
    .option('--points <count>', `how many points to map (default: ${MAP_POINTS})`, pointsOf);
  addJsonOption(addJobOptions(addMachineOption(command)))
    .addHelpText(
      'after',
      `
Examples:
  arcmill cutters mould.stl --tools examples/tools.json --map mould.ply
  arcmill cutters housing.step --tool ball:6`,
    )
    .action(run);
}
