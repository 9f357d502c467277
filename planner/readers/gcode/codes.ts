/** G codes are in tenths throughout: G5.2 is 52. */
export const MOTIONS = new Set([0, 10, 20, 30, 50, 51, 52, 53, 62, 730, 800, 810, 820, 830, 850, 860, 890]);

/** A line may have one code of each group. */
const GROUPS = [
  [...MOTIONS].filter((code) => code !== 800),
  [40, 100, 280, 300, 520, 530, 650, 920],
  [170, 180, 190],
  [200, 210],
  [700, 710],
  [400, 410, 411, 420, 421],
  [540, 550, 560, 570, 580, 590],
  [610, 611, 640],
  [900, 910],
  [901, 911],
  [930, 940, 950],
  [980, 990],
];
const GROUP_OF = new Map(GROUPS.flatMap((codes, group) => codes.map((code) => [code, group])));

export function nameOf(tenths: number): string {
  return `G${tenths / 10}`;
}

export function conflictIn(codes: readonly number[]): string | undefined {
  for (const [i, code] of codes.entries()) {
    const other = codes.slice(0, i).find((before) => GROUP_OF.has(code) && GROUP_OF.get(before) === GROUP_OF.get(code));
    if (other !== undefined && other !== code) return `${nameOf(other)} and ${nameOf(code)} cannot share a line.`;
  }
  return undefined;
}

/** Each switches off something that arcmill never has on. */
export const CANCELS = new Set([150, 500, 670, 690, 970]);

const REFUSED: [what: string, codes: number[]][] = [
  ['tapping, which needs the feed to follow the spindle', [331, 740, 840, 842, 843]],
  ['threading, which needs the feed to follow the spindle', [320, 330, 340, 760]],
  ['turning, and arcmill drives mills only', [70, 700, 710, 720, 750, 960]],
  ['boring with an oriented spindle, or by hand', [870, 880]],
  ['probing, whose result is not known when the job is planned', [310, 382, 383, 384, 385]],
  ['a change of the coordinates by turning, scaling, mirroring or polar angles', [160, 510, 511, 680, 682]],
  ['work with a rotary axis', [121, 531]],
];

export function whyRefused(code: number): string {
  const what = REFUSED.find(([, codes]) => codes.includes(code))?.[0];
  return what
    ? `${nameOf(code)} is ${what}.`
    : `${nameOf(code)} is not a code that arcmill reads, and it could change the motion.`;
}
