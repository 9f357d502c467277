import type { Tool } from '../../config/tools.js';
import { angleBetweenRad, poseEvaluator } from '../../geometry/tilt/pose.js';
import { isCurveMove, type Move } from '../../geometry/toolpath.js';
import { distance, plusScaled } from '../../geometry/vector.js';
import { closedAssemblyOf } from '../../hil-sim/tilted/closed-tool.js';
import type { CutterData, PathData } from './view-data.js';

/** How much is drawn of flutes whose length is unknown, and of a shank. */
const FLUTE_DIAMETERS = 3;
const SHANK_DIAMETERS = 1.5;
const RINGS_ON_ARC = 12;
/** As shares of the job's size: the length of a mark, and the way between two. */
const MARK_SHARE = 1 / 20;
const SPACING_SHARE = 1 / 20;
const MOST_MARKS = 600;
/** A turn of this much gets a mark of its own. */
const TURN_RAD = 0.3;

export function displayCutter(tool: Tool): CutterData {
  const fluteLength = tool.fluteLength ?? Math.min(FLUTE_DIAMETERS * tool.diameter, tool.stickout ?? Infinity);
  const { cutter, bodies } = closedAssemblyOf({ ...tool, fluteLength });
  const flutes = cutter.corners.flatMap(({ radiusMm, heightMm, roundingMm, fromRad, toRad }) =>
    Array.from({ length: roundingMm > 0 ? RINGS_ON_ARC + 1 : 1 }, (_, i): [number, number] => {
      const rad = fromRad + ((toRad - fromRad) * i) / RINGS_ON_ARC;
      return [radiusMm + roundingMm * Math.sin(rad), heightMm - roundingMm * Math.cos(rad)];
    }),
  );
  const shank = tool.fluteLength === undefined ? undefined : bodies.find(({ kind }) => kind === 'shank')?.shape;
  const heightsMm = shank
    ? [shank.bottomMm, Math.min(shank.topMm, shank.bottomMm + SHANK_DIAMETERS * tool.diameter)]
    : [];
  return { tool: tool.number, flutes, shank: heightsMm.map((mm) => [shank!.radiusMm, mm]) };
}

/** Short lines along the tool's axis, spread over the tilted cuts. `sizeMm` is the diagonal of the whole job. */
export function axisMarksOf(moves: Move[], sizeMm: number): PathData['axisMarks'] {
  const cuts = moves.filter(isCurveMove).filter(({ kind, axis }) => kind === 'cut' && axis);
  if (cuts.length === 0) return undefined;
  const marks: number[][] = [];
  let owed = 1;
  for (const move of cuts) {
    const [poseAt, from, to] = [poseEvaluator(move), move.curve.knots[0]!, move.curve.knots.at(-1)!];
    const count = Math.max(8, Math.ceil((4 * (to - from)) / (SPACING_SHARE * sizeMm || 1)));
    for (let i = 0, last = poseAt(from); i <= Math.min(count, MOST_MARKS); i++) {
      const pose = poseAt(from + ((to - from) * i) / Math.min(count, MOST_MARKS));
      owed += Math.max(
        distance(last.tip, pose.tip) / (SPACING_SHARE * sizeMm || 1),
        angleBetweenRad(last.axis, pose.axis) / TURN_RAD,
      );
      last = pose;
      if (owed < 1) continue;
      owed %= 1;
      marks.push([...pose.tip, ...plusScaled(pose.tip, MARK_SHARE * sizeMm, pose.axis)]);
    }
  }
  const stride = Math.ceil(marks.length / MOST_MARKS);
  return { xyz: Float32Array.from(marks.filter((_, i) => i % stride === 0).flat()) };
}
