// Flags that need no planner. Those of a job are in options.ts, which the daemon must not load.
import { existsSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { ArcmillError } from '../../config/errors.js';
import { MACHINE_PRESETS, type Machine, parseMachine } from '../../config/machine.js';
import { readSettingsFile } from './files.js';

export const DEFAULT_MACHINE = 'router';
const PRESET_NAMES = Object.keys(MACHINE_PRESETS).join(', ');

export interface CommonFlags {
  machine: string;
  json?: boolean;
}

export function choiceOf(flags: string, description: string, choices: readonly string[]): Option {
  return new Option(flags, description).choices(choices).argParser((text) => {
    if (!choices.includes(text.toLowerCase())) throw new InvalidArgumentError(`Choose from ${choices.join(', ')}.`);
    return text.toLowerCase();
  });
}

export function addMachineOption(command: Command): Command {
  return command.option('--machine <file|preset>', `machine file, or one of ${PRESET_NAMES}`, DEFAULT_MACHINE);
}

export function addJsonOption(command: Command): Command {
  return command.option('--json', 'print one JSON summary on stdout, and nothing else');
}

export function toolUnitsOption(): Option {
  return choiceOf('--tool-units <units>', 'of a tool table that does not state them', ['mm', 'inch']);
}

/** A preset's name wins over a file of that name, which `./` reaches. */
export function loadMachine(fileOrPreset: string = DEFAULT_MACHINE): Machine {
  const preset = Object.entries(MACHINE_PRESETS).find(([name]) => name === fileOrPreset.toLowerCase());
  if (preset) return preset[1];
  if (!existsSync(fileOrPreset))
    throw new ArcmillError({
      code: 'MACHINE_UNKNOWN',
      message: `"${fileOrPreset}" is neither a file nor a preset.`,
      remedy: `Name a machine file, or one of ${PRESET_NAMES}.`,
      place: { field: '--machine' },
    });
  return parseMachine(readSettingsFile(fileOrPreset), fileOrPreset);
}
