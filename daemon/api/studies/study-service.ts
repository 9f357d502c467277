import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { ArcmillError } from '../../../config/errors.js';
import type { Machine } from '../../../config/machine.js';
import { DEFAULT_TOOLS, type ToolLibrary } from '../../../config/tools.js';
import type { InputFile } from '../../../planner/readers/read-input.js';
import type { LibraryReading } from '../../../planner/readers/tool-libraries/read-tool-library.js';
import { writing } from '../../store/disk.js';
import { Lane } from '../../store/lane.js';
import { readRecord, writeRecord } from '../../store/record.js';
import type { Handlers } from '../handlers.js';
import type { RequestOf } from '../requests.js';
import type { FileGiven, LibraryView, STUDY_VERBS, TOOL_VERBS } from '../verbs/studies.js';
import { StudyQueue } from './study-queue.js';

interface StudySetup {
  storeFolder: string;
  /** The library that the settings name. */
  tools: ToolLibrary | undefined;
  machine(): Machine;
  readUpload(id: string): Promise<Uint8Array>;
  onToolsChange(): void;
}

/** Performs the verbs that read a file and make no job of it, and keeps the tool library. */
export class StudyService {
  private readonly studies = new StudyQueue();
  /** Its own, so that a change of tools does not wait for a long study. */
  private readonly libraryReadings = new StudyQueue();
  private readonly changes = new Lane();
  private readonly file: string;
  private stored: ToolLibrary | undefined;

  readonly handlers: Handlers<keyof typeof STUDY_VERBS | keyof typeof TOOL_VERBS> = {
    tools: () => ({ source: this.source, tools: this.library?.tools ?? DEFAULT_TOOLS }),
    'set-tools': async (request) => {
      const warnings = await this.changes.run(() => (request.reset ? this.forget() : this.replace(request)));
      this.setup.onToolsChange();
      return { source: this.source, count: (this.library?.tools ?? DEFAULT_TOOLS).length, warnings };
    },
    inspect: ({ verb, toolUnits, options, ...file }) =>
      this.studies.run(async () => ({
        verb,
        file: await this.read(file),
        toolUnits,
        options,
        machine: this.setup.machine(),
      })),
    cutters: ({ verb, options, points, ...file }) =>
      this.studies.run(async () => ({
        verb,
        file: await this.read(file),
        options: { ...(this.library && { tools: this.library }), ...options, points },
        machine: this.setup.machine(),
      })),
    compare: ({ verb, scan, part, toleranceMm, maxDistanceMm }) =>
      this.studies.run(async () => ({
        verb,
        scan: { ...(await this.read(scan, 'scan')), setUp: scan.options },
        part: { ...(await this.read(part, 'part')), setUp: part.options },
        toleranceMm,
        maxDistanceMm,
      })),
  };

  constructor(private readonly setup: StudySetup) {
    this.file = join(setup.storeFolder, 'tools.json');
  }

  /** For jobs that bring none. */
  get library(): ToolLibrary | undefined {
    return this.stored ?? this.setup.tools;
  }

  get source(): LibraryView['source'] {
    if (this.stored) return 'store';
    return this.setup.tools ? 'settings' : 'built-in';
  }

  /** A damaged library is refused, since another in its place would plan for cutters that the shop does not have. */
  async open(): Promise<void> {
    this.stored = await readRecord<ToolLibrary>(this.file, 'tools');
  }

  async close(): Promise<void> {
    await Promise.all([this.studies.close(), this.libraryReadings.close(), this.changes.settled()]);
  }

  private async read({ upload, text = '', name }: FileGiven, unnamed = 'text'): Promise<InputFile> {
    const bytes = upload === undefined ? new TextEncoder().encode(text) : await this.setup.readUpload(upload);
    return { name: name ?? upload ?? unnamed, bytes };
  }

  private async replace({ verb, toolUnits, ...given }: RequestOf<'set-tools'>): Promise<string[]> {
    const file = await this.read(given);
    const { tools, cannotMill, warnings } = await this.libraryReadings.run<LibraryReading>(async () => ({
      verb,
      file,
      toolUnits,
    }));
    const [first] = cannotMill;
    const example = first && `"${first.name}": ${first.reason}`;
    if (tools.length === 0)
      throw new ArcmillError({
        code: 'TOOL_LIBRARY_INVALID',
        message: `The library has no tool that can mill.${example ? ` It has ${example}.` : ''}`,
        remedy: 'Add an end mill; inspect lists what is there. Send a FreeCAD library as a zip with its bits.',
        place: { file: file.name },
      });
    const library: ToolLibrary = { version: 1, tools };
    await writeRecord(this.file, 'tools', library);
    this.stored = library;
    return example ? [...warnings, `Left out: ${cannotMill.length} that cannot mill, such as ${example}.`] : warnings;
  }

  private async forget(): Promise<string[]> {
    await writing(this.file, () => rm(this.file, { force: true }));
    this.stored = undefined;
    return [];
  }
}
