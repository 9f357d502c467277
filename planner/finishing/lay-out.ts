import type { Due } from './audit/due.js';
import { FaceFinder } from './faces/by-face.js';
import type { Work } from './job.js';
import { paceOf } from './route/pace.js';
import { layOut, STRATEGY_TRAITS } from './strategies/choose.js';
import type { Layout, Setting } from './strategies/layout.js';
import { type Drape, seatAt } from './surface/drape.js';
import { regionAround } from './surface/region.js';

function settingOf({ job, use, seater: { cutter }, steps, fluteMm }: Work, limitMm: number, pitchMm: number): Setting {
  const { diameter } = use.tool;
  // What is left is measured to the nearest point of the cutter, and a ridge's height along the normal.
  const halfStepMm = Math.sqrt(steps.scallopMm * Math.max(cutter.radiusMm, diameter - steps.scallopMm));
  return {
    cutter,
    steps,
    pitchMm,
    fluteMm,
    direction: job.direction,
    reachSteps: Math.sqrt(limitMm * (diameter + limitMm)) / halfStepMm / 2,
    spareSteps: Math.sqrt(job.scallopMm / steps.scallopMm) - 1,
    // Half of the difference between those two measures, so that by the first the scallop still holds.
    stretchSteps: Math.max(0, Math.sqrt(steps.scallopMm * (diameter + steps.scallopMm)) / halfStepMm - 1) / 2,
    pace: paceOf(job.machine, use.feed),
    faces: job.exactFaces && new FaceFinder(job.exactFaces, cutter, pitchMm),
    steadyContact: job.steadyContact,
  };
}

/** Cuts the regions that are due out of the mesh, and lays the strategy's passes on each. */
export function layoutsOn(cloth: Drape, work: Work, due: Due, pitchMm: number): Layout[] {
  const { patch } = cloth;
  const { job, steps } = work;
  const { strategy, coverage, limits } = job;
  const isDue = (vertex: number): boolean => {
    const seat = seatAt(cloth, vertex);
    return due.holds(seat) && !due.overhangs(seat);
  };
  const overlapMm = steps.typicalMm / 2;
  const isWhole = STRATEGY_TRAITS[strategy].touchUp && coverage.isEmpty && !limits;
  const inside = regionAround(patch, isDue, {
    pitchMm,
    fillMm: 2 * steps.typicalMm,
    overlapMm: isWhole ? 0 : overlapMm,
  });
  if (limits?.fence) {
    const { fence } = limits;
    const isInside = (vertex: number): boolean => fence(due.contactOf(seatAt(cloth, vertex)), patch.normal(vertex));
    const fenced = regionAround(patch, isInside, { pitchMm, fillMm: 0, overlapMm });
    for (const [vertex, mm] of fenced.entries()) inside[vertex] = Math.min(inside[vertex]!, mm);
  }
  const setting = settingOf(work, due.limitMm, pitchMm);
  const pieces = patch.piecesWhere(inside);
  return pieces.flatMap((piece, index) => {
    job.onProgress('laying out passes', (1 + index / pieces.length) / 2);
    return layOut(piece, setting, strategy);
  });
}
