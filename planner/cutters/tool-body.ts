import type { Clearances, Tool } from '../../config/tools.js';

/** A cylinder about the tool's axis that starts `startMm` above the tip and reaches up without end. */
export interface Step {
  radiusMm: number;
  startMm: number;
}

/** A cone is enclosed in steps this wide, or in this many if that is fewer. */
const TREAD_MM = 0.1;
const MOST_TREADS = 64;

/** Those steps that stand out from the cutter and from all below them, from the lowest up (Balasubramaniam 1999). */
export function outermost(steps: Step[], cutterRadiusMm: number): Step[] {
  const kept: Step[] = [];
  for (const step of steps.toSorted((a, b) => a.startMm - b.startMm || b.radiusMm - a.radiusMm))
    if (step.radiusMm > (kept.at(-1)?.radiusMm ?? cutterRadiusMm)) kept.push(step);
  return kept;
}

export function grown({ radiusMm, startMm }: Step, byMm: number): Step {
  return { radiusMm: radiusMm + byMm, startMm: startMm - byMm };
}

/** A shank no wider than the cutter follows where the flutes have been. */
export function shankSteps({ diameter, shankDiameter = 0, fluteLength }: Tool, clearanceMm: number): Step[] {
  if (shankDiameter <= diameter) return [];
  // Few cutters have flutes shorter than they are wide.
  return [grown({ radiusMm: shankDiameter / 2, startMm: fluteLength ?? diameter }, clearanceMm)];
}

/** A tool that names no holder is taken to be in a collet nut to suit its shank. */
export function holderSegments(tool: Tool): NonNullable<Tool['holder']>['segments'] {
  const nutMm = Math.max(19, 2 * (tool.shankDiameter ?? tool.diameter) + 16);
  return tool.holder?.segments ?? [{ height: 0, lowerDiameter: nutMm, upperDiameter: nutMm }];
}

/** Heights are from the holder's nose. */
export function holderSteps(tool: Tool, clearanceMm: number): Step[] {
  const steps: Step[] = [];
  let baseMm = 0;
  for (const { height, lowerDiameter, upperDiameter } of holderSegments(tool)) {
    const flareMm = Math.max(0, upperDiameter - lowerDiameter) / 2;
    const treads = Math.max(1, Math.min(MOST_TREADS, Math.ceil(flareMm / TREAD_MM)));
    for (let i = 0; i < treads; i++)
      steps.push({
        radiusMm: lowerDiameter / 2 + (flareMm * (i + 1)) / treads,
        startMm: baseMm + (height * i) / treads,
      });
    baseMm += height;
  }
  return outermost(steps, tool.diameter / 2).map((step) => grown(step, clearanceMm));
}

/** All of a tool that must touch nothing. Without a stick-out, nobody knows where the holder is. */
export function bodySteps(tool: Tool, { shankMm, holderMm }: Clearances): Step[] {
  const { stickout } = tool;
  const holder =
    stickout === undefined
      ? []
      : holderSteps(tool, holderMm).map(({ radiusMm, startMm }) => ({ radiusMm, startMm: startMm + stickout }));
  return outermost([...shankSteps(tool, shankMm), ...holder], tool.diameter / 2);
}
