import { type Command, InvalidArgumentError } from 'commander';
import type { JobOptions } from '../../config/job.js';
import { MAX_FACES } from '../../config/limits.js';
import { checkOutputs, readUserFile } from './files.js';
import { printWarnings } from './output.js';

export const namesBoundaryFile = (text: string): boolean => !/^\s*box\s*(:|$)/i.test(text);

/** The numbers in text such as `2,5-8`. */
export function faceNumbersOf(text: string): number[] {
  const numbers: number[] = [];
  for (const word of text.split(',')) {
    const [, first, last = first] = /^\s*(\d+)(?:\s*-\s*(\d+))?\s*$/.exec(word) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (!(from <= to)) throw new InvalidArgumentError('Write face numbers and rising ranges, as in 2,5-8.');
    if (numbers.length + to - from >= MAX_FACES) throw new InvalidArgumentError(`Name at most ${MAX_FACES} faces.`);
    for (let i = 0; i <= to - from; i++) numbers.push(from + i);
  }
  return numbers;
}

/** Replaces the name of a boundary's file by its contours, which a daemon on another computer can take too. */
export async function loadBoundary(command: Command): Promise<void> {
  const flags = command.opts<JobOptions & { output?: string }>();
  const { boundary: name } = flags;
  if (typeof name !== 'string' || !namesBoundaryFile(name)) return;
  checkOutputs([flags.output], [name]);
  const { readBoundary } = await import('../../planner/finishing/limits/read-boundary.js');
  const { loops, warnings } = await readBoundary({ name, bytes: readUserFile(name) }, flags);
  const moves = (['scale', 'rotate', 'origin'] as const).filter((move) => flags[move] !== undefined);
  if (moves.length > 0)
    warnings.push(`It is in work coordinates, and does not follow ${moves.map((move) => `--${move}`).join(' or ')}.`);
  printWarnings(warnings.map((warning) => `Boundary ${name}: ${warning}`));
  command.setOptionValue('boundary', loops);
}
