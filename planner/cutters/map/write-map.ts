import { describeTool, type Tool } from '../../../config/tools.js';
import type { Spot } from './spots.js';

/** For each spot, two indices into `tools`, each −1 where there is no such tool. */
export interface CutterMap {
  spots: Spot[];
  /** From large to small. */
  tools: Tool[];
  largest: Int16Array;
  finisher: Int16Array;
}

const OUT_OF_REACH = '220 30 30';
/** Hues run from violet for the largest tool to yellow for the smallest, and keep away from red. */
const HUES_DEG = [270, 50] as const;

function colourOf(index: number, count: number): string {
  const hueDeg = HUES_DEG[0] + ((HUES_DEG[1] - HUES_DEG[0]) * index) / Math.max(1, count - 1);
  // Neighbours differ in brightness as well, since many hues lie close together.
  const brightness = index % 2 === 0 ? 240 : 165;
  const channel = (phase: number): number => {
    const sextant = (phase + hueDeg / 60) % 6;
    return Math.round(brightness * (1 - 0.8 * Math.max(0, Math.min(1, sextant, 4 - sextant))));
  };
  return [5, 3, 1].map(channel).join(' ');
}

/** The lines of a PLY file of points, coloured by the largest cutter that fits. Its comments are the legend. */
export function* mapLines({ spots, tools, largest, finisher }: CutterMap): Generator<string> {
  const colours = tools.map((_, index) => colourOf(index, tools.length));
  const properties = (type: string, names: string): string[] =>
    names.split(' ').map((name) => `property ${type} ${name}`);
  yield* [
    'ply',
    'format ascii 1.0',
    'comment arcmill cutter map, version 1, mm',
    ...tools.map((tool, index) => `comment T${tool.number} ${describeTool(tool)} colour ${colours[index]}`),
    `comment out of reach colour ${OUT_OF_REACH}`,
    `element vertex ${spots.length}`,
    ...properties('double', 'x y z'),
    ...properties('float', 'nx ny nz'),
    ...properties('uchar', 'red green blue'),
    ...properties('float', 'area largest_diameter'),
    ...properties('int', 'largest_tool finishing_tool'),
    'end_header',
  ];
  for (const [i, { point, normal, areaMm2 }] of spots.entries()) {
    const [fitting, finishing] = [tools[largest[i]!], tools[finisher[i]!]];
    yield [
      ...[...point, ...normal].map((value) => Number(value.toFixed(4))),
      colours[largest[i]!] ?? OUT_OF_REACH,
      Number(areaMm2.toPrecision(4)),
      fitting?.diameter ?? 0,
      fitting?.number ?? -1,
      finishing?.number ?? -1,
    ].join(' ');
  }
}
