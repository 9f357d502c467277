import { ArcmillError } from '../../../config/errors.js';
import { describeTool, type Tool } from '../../../config/tools.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import type { Side } from '../sweeps/contact.js';
import { straightSideOf } from '../sweeps/straight-side.js';

/** A barrel's side is used from where it is this steep: below that it is the tool's end. */
const LEAST_NORMAL_RAD = Math.PI / 4;

/** The balls go on along the arc past the flutes, so that a solver can tell by how much those are too short. */
function barrelSideOf(flutes: Profile): Side | undefined {
  const arc = flutes.arcs[1]!;
  // An arc about a point of the axis is one ball, which touches two rails in no definite pose.
  if (arc.centreRadiusMm >= 0) return undefined;
  const heightAt = (rad: number): number => arc.centreHeightMm - arc.radiusMm * Math.cos(rad);
  const ballAt: Side['ballAt'] = (heightMm) => {
    const rise = (arc.centreHeightMm - heightMm) / arc.radiusMm;
    const radiusMm = arc.radiusMm + arc.centreRadiusMm / Math.sqrt(1 - rise * rise);
    return { centreMm: heightMm + rise * radiusMm, radiusMm, rise };
  };
  return { lowMm: heightAt(Math.max(LEAST_NORMAL_RAD, arc.fromRad)), highMm: heightAt(arc.toRad), ballAt };
}

/** The cylinder, taper or arc that a flank pass cuts with. */
export function cuttingSideOf(tool: Tool, flutes: Profile): Side {
  const side = tool.shape === 'barrel' ? barrelSideOf(flutes) : straightSideOf(tool, flutes);
  if (side) return side;
  throw new ArcmillError({
    code: 'OPTION_UNUSABLE',
    message: `The flank strategy cuts with a cylinder, a taper or a barrel, and the flutes of the ${describeTool(tool)} have none.`,
    remedy: 'Give another tool, or a longer fluteLength.',
    place: { field: '--tool' },
  });
}
