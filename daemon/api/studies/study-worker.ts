import type { JobOptions, Units } from '../../../config/job.js';
import type { Machine } from '../../../config/machine.js';
import type { InputFile, SetUpOptions } from '../../../planner/readers/read-input.js';
import { isToolLibrary, readToolLibrary } from '../../../planner/readers/tool-libraries/read-tool-library.js';
import { abridge } from '../../jobs/abridge.js';
import { doSideWork } from '../../jobs/side-work.js';
import { DEFAULT_TOLERANCE_MM } from '../../report/comparison-words.js';

type PlacedFile = InputFile & { setUp: SetUpOptions };

export type Study =
  | { verb: 'set-tools'; file: InputFile; toolUnits: Units | undefined }
  | { verb: 'inspect'; file: InputFile; toolUnits: Units | undefined; options: JobOptions; machine: Machine }
  | { verb: 'cutters'; file: InputFile; options: JobOptions & { points: number | undefined }; machine: Machine }
  | {
      verb: 'compare';
      scan: PlacedFile;
      part: PlacedFile;
      toleranceMm: number | undefined;
      maxDistanceMm: number | undefined;
    };

/** Some readers cannot use memory that threads share. */
function own<File extends InputFile>(file: File): File {
  return { ...file, bytes: Buffer.from(file.bytes) };
}

/** An answer that had to be cut short to fit a message says so. */
function fitted<Result extends { warnings: string[] }>(result: Result): Result {
  const short = abridge(result);
  if (short === result) return result;
  return { ...short, warnings: [...short.warnings, 'Long lists in this answer were cut short to fit a message.'] };
}

await doSideWork(async (study: Study) => {
  if (study.verb === 'compare') {
    const { compareFiles } = await import('../../report/compare-files.js');
    const { scan, part, toleranceMm = DEFAULT_TOLERANCE_MM, maxDistanceMm } = study;
    return fitted((await compareFiles(own(scan), own(part), { toleranceMm, maxDistanceMm })).summary);
  }
  const file = own(study.file);
  if (study.verb === 'set-tools') return readToolLibrary(file, { units: study.toolUnits });
  if (study.verb === 'cutters') {
    const { surveyCutters } = await import('../../../planner/cutters/survey-cutters.js');
    return fitted((await surveyCutters(file, study.options, study.machine)).summary);
  }
  if (isToolLibrary(file))
    return fitted({ name: file.name, ...readToolLibrary(file, { units: study.toolUnits ?? study.options.units }) });
  const { inspectInput } = await import('../../../planner/inspect-input.js');
  return fitted(await inspectInput(file, { ...study.options, machine: study.machine }));
});
