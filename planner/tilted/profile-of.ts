import type { Tool } from '../../config/tools.js';
import type { ProfileArc } from '../../geometry/cutter/cutter.js';
import { barrelArcs } from '../../geometry/cutter/shapes.js';
import { cornerOf, frustumProfile, Profile } from '../../geometry/tilt/profile.js';
import { cutterOf } from '../cutters/cutter-of.js';
import { holderSegments } from '../cutters/tool-body.js';

/** A tool with no stated flutes is taken to cut for this many diameters, or to the end of its taper. */
const FLUTE_DIAMETERS = 3;
/** With no stick-out, so much of the shank is still checked. */
const SHANK_MM = 200;
const SIDE = Math.PI / 2;

/** The arcs of an upright cutter, closed at the top of its flutes. */
function arcsUpTo(tool: Tool): ProfileArc[] {
  const cutter = cutterOf(tool);
  const shoulderMm = cutter.heightAt(cutter.radiusMm);
  const topMm = Math.max(shoulderMm, tool.fluteLength ?? FLUTE_DIAMETERS * tool.diameter);
  return [...cutter.wholeArcs(), cornerOf(cutter.radiusMm, topMm, SIDE, Math.PI)];
}

/** The part of a tool that cuts. */
export function profileOf(tool: Tool): Profile {
  return new Profile(tool.shape === 'barrel' ? barrelArcs(tool) : arcsUpTo(tool));
}

/** A part of a tool that must touch nothing. */
export interface Body {
  name: 'shank' | 'holder';
  profile: Profile;
}

export function bodiesOf(tool: Tool, flutes: Profile): Body[] {
  const { topMm } = flutes;
  const shankMm = (tool.shankDiameter ?? 2 * flutes.ringAt(topMm).radiusMm) / 2;
  const noseMm = Math.max(topMm, tool.stickout ?? topMm + SHANK_MM);
  const bodies: Body[] =
    noseMm > topMm ? [{ name: 'shank', profile: frustumProfile([topMm, noseMm], [shankMm, shankMm]) }] : [];
  if (tool.stickout === undefined) return bodies;
  const segments = holderSegments(tool);
  let lowMm = noseMm;
  for (const [i, { height, lowerDiameter, upperDiameter }] of segments.entries()) {
    const radiiMm: [number, number] = [lowerDiameter / 2, upperDiameter / 2];
    if (height > 0) bodies.push({ name: 'holder', profile: frustumProfile([lowMm, lowMm + height], radiiMm) });
    lowMm += height;
    // The spindle goes on from the last one.
    if (i === segments.length - 1)
      bodies.push({ name: 'holder', profile: frustumProfile([lowMm, lowMm + SHANK_MM], [radiiMm[1], radiiMm[1]]) });
  }
  return bodies;
}
