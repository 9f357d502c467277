/** Which options mean nothing for which input. One that is silently ignored leaves the user believing in it. */
import type { JobOptions } from '../config/job.js';
import { cutsToDepth } from './contours/contours-of.js';
import type { Content } from './readers/input.js';

type Name = keyof JobOptions;
type Rule = [names: Name[], reason: string];

const FINISHING: Name[] = ['scallop', 'minScallop', 'strategy', 'steadyContact', 'finishOnly'];
const CUTTING: Name[] = ['allowance', 'material', 'stepDown', 'stepOver', 'direction', 'entry'];
const LIMITS: Rule = [['boundary', 'faces', 'slope', 'restFrom'], 'only the finishing of a part can be limited'];
const DRAWING: Rule = [['cut', 'depth', 'tabs', 'tabWidth', 'tabHeight'], 'the input is not a drawing'];
const SET_UP: Rule = [['stock', 'clamps'], 'the input is cut as it is, and is not verified here'];
const MOUNT: Rule = [['offsets', 'toolLengths'], 'the input is not a program'];

function flagOf(name: Name): string {
  return name === 'clamps' ? '--clamp' : `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

function isGiven(value: unknown): boolean {
  return Array.isArray(value) ? value.length > 0 : value !== undefined && value !== false && value !== 'auto';
}

/** One warning for those of `names` that were given, or none. */
export function noEffectOf(options: JobOptions, ...[names, reason]: Rule): string[] {
  const flags = names.filter((name) => isGiven(options[name])).map(flagOf);
  return flags.length > 0 ? [`${flags.join(', ')} ${flags.length > 1 ? 'have' : 'has'} no effect: ${reason}.`] : [];
}

/** For a caller that verifies the job, and so has a use for the stock and the clamps of any input. */
export function withoutSetUpWarning(warnings: string[], options: JobOptions): string[] {
  const [unwanted] = noEffectOf(options, ...SET_UP);
  return warnings.filter((warning) => warning !== unwanted);
}

/** For a caller that writes the joints of a five-axis machine, which depend on the work offset and the tools' lengths. */
export function withoutMountWarning(warnings: string[], options: JobOptions): string[] {
  const [unwanted] = noEffectOf(options, ...MOUNT);
  return warnings.filter((warning) => warning !== unwanted);
}

function rulesOfKind({ kind }: Content, options: JobOptions): Rule[] {
  const asItIs = (reason: string): Rule[] => [[[...FINISHING, ...CUTTING], reason], SET_UP, LIMITS];
  switch (kind) {
    case 'mesh':
    case 'cloud':
    case 'surfaces':
    case 'faces':
      return [DRAWING, [options.finishOnly || options.restFrom ? ['entry'] : [], 'the job has no roughing']];
    case 'contours':
    case 'curves':
    case 'polylines':
      if (options.strategy === 'flank') return [DRAWING, [['faces', 'scallop', 'entry'], 'the input is two rails']];
      if (!cutsToDepth(options)) return asItIs('the input is a path, which is cut as it is');
      return [
        [FINISHING, 'the input is a drawing'],
        [(options.cut ?? 'on') === 'on' ? ['allowance', 'direction'] : [], 'a groove is cut on its line, in one width'],
        LIMITS,
      ];
    case 'program':
      return [...asItIs('the input is a program, which is cut as it is'), DRAWING];
    case 'plan':
      return [...asItIs('the input is a plan already'), [['parameterError'], 'a plan is not fitted again'], DRAWING];
  }
}

export function unusedOptionWarnings(content: Content, options: JobOptions): string[] {
  const rules = rulesOfKind(content, options);
  if (content.kind !== 'cloud') rules.push([['scan', 'smoothing', 'keepOutliers'], 'the input is not a point cloud']);
  if (options.strategy !== 'tilted-scallop') rules.push([['leadAngle'], 'it is for --strategy tilted-scallop']);
  if (options.strategy !== 'tilted-scallop' && options.strategy !== 'barrel' && options.strategy !== 'flank')
    rules.push([['otherSide'], 'it is for --strategy barrel, tilted-scallop or flank']);
  if (content.kind !== 'program')
    rules.push([['blockDelete', 'compensation', 'rollover', 'locations'], 'the input is not a program'], MOUNT);
  // Layers may have chosen the contours of a boundary.
  if (content.kind !== 'contours' && !Array.isArray(options.boundary))
    rules.push([['layers'], 'the input is not a DXF drawing']);
  return rules.flatMap((rule) => noEffectOf(options, ...rule));
}
