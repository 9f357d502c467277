import type { Command } from 'commander';
import { inspectInput } from '../../planner/inspect-input.js';
import type { SetUpOptions } from '../../planner/readers/read-input.js';
import { quote } from '../../planner/readers/text.js';
import { isToolLibrary } from '../../planner/readers/tool-libraries/read-tool-library.js';
import { addJsonOption, addMachineOption, loadMachine, toolUnitsOption } from './common-options.js';
import { readUserFile } from './files.js';
import { inspectToolLibrary } from './inspect-tools.js';
import { addSetUpOptions } from './options.js';
import { formatCount, printResult, type Row } from './output.js';
import { formatBox, toolRows } from './summary-rows.js';

const MOST_FACES_SHOWN = 100;

async function run(
  name: string,
  flags: Omit<SetUpOptions, 'machine'> & { machine?: string; json?: boolean; toolUnits?: 'mm' | 'inch' },
): Promise<void> {
  const file = { name, bytes: readUserFile(name) };
  if (isToolLibrary(file)) return inspectToolLibrary(file, flags.toolUnits ?? flags.units, flags.json);
  const inspection = await inspectInput(file, { ...flags, machine: loadMachine(flags.machine) });
  const { format, units, counts, boundsMm, lengthMm, feeds, tools = [], toolNumbers = [] } = inspection;
  const nounOf = (plural: string): string => plural.replace(/[A-Z]/g, ' $&').toLowerCase().slice(0, -1);
  const contents = Object.entries(counts).map(([plural, count]) => formatCount(count, nounOf(plural)));
  const rows: Row[] = [
    ['Format', format],
    ['Units', units],
    ['Contents', contents.join(', ')],
    ['Size', formatBox(boundsMm)],
    ...toolRows(tools),
  ];
  if (toolNumbers.length > tools.length) rows.push(['Tools', toolNumbers.map((number) => `T${number}`).join(', ')]);
  if (inspection.layers) rows.push(['Layers', inspection.layers.map(quote).join(', ')]);
  if (lengthMm !== undefined) rows.push(['Length', `${lengthMm.toFixed(3)} mm`]);
  if (feeds)
    rows.push(['Feed', `${[...new Set(feeds.map((feed) => Number(feed.toPrecision(6))))].join(' to ')} mm/min`]);
  const { faces = [] } = inspection;
  for (const face of faces.slice(0, MOST_FACES_SHOWN))
    rows.push([`Face ${face.number}`, `${face.shape}, ${formatBox(face.boundsMm)}`]);
  if (faces.length > MOST_FACES_SHOWN) rows.push(['', `--json lists all ${formatCount(faces.length, 'face')}`]);
  printResult(inspection, rows, flags.json);
}

export function registerInspect(program: Command): void {
  const command = program
    .command('inspect')
    .description('say what a file is: its format, units, size and contents')
    .argument('<file>', 'anything that "plan" takes, or a tool library')
    .addOption(toolUnitsOption());
  addJsonOption(addSetUpOptions(addMachineOption(command)))
    .addHelpText('after', '\nExamples:\n  arcmill inspect job.nc\n  arcmill inspect mould.stl --units inch --up -y')
    .action(run);
}
