import type { Units } from '../../config/job.js';
import type { Tool } from '../../config/tools.js';
import type { InputFile } from '../../planner/readers/read-input.js';
import { formatCount, printResult, type Row } from './output.js';
import { toolRows } from './summary-rows.js';
import { describeEntry, readLibraryFile } from './tool-library.js';

export function cutterRows(tools: Tool[]): Row[] {
  return tools.map((tool): Row => {
    const { fluteLength, stickout, holder, feed, rpm } = tool;
    const [label, summary] = toolRows([tool])[0]!;
    const details = [
      fluteLength && `flutes ${fluteLength} mm long`,
      stickout && `stickout ${stickout} mm`,
      holder && `holder ${holder.name ?? ''}`.trim(),
      feed && `${Number(feed.toPrecision(4))} mm/min`,
      rpm && `${Math.round(rpm)} rpm`,
    ];
    return [label, [summary, ...details].filter(Boolean).join(', ')];
  });
}

export function inspectToolLibrary(file: InputFile, units: Units | undefined, json: boolean | undefined): void {
  const reading = readLibraryFile(file, units);
  const { format, tools, cannotMill } = reading;
  const rows: Row[] = [
    ['Format', format],
    ['Contents', `${formatCount(tools.length, 'cutter')}, and ${cannotMill.length} that cannot mill`],
    ...cutterRows(tools),
    ...cannotMill.slice(0, 10_000).map((entry): Row => ['Cannot mill', describeEntry(entry)]),
  ];
  const result = { name: file.name, ...reading };
  printResult(result, rows, json);
}
