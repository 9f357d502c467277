import type { Tool } from '../../../config/tools.js';
import type { Profile } from '../../../geometry/tilt/profile.js';
import type { Side } from './contact.js';

/** A side that is flatter than a 90° V-bit's is the tool's end. */
const LEAST_NORMAL_RAD = Math.PI / 4 - 1e-9;
/** A side shorter than this share of the longest is a chamfer. */
const LEAST_SHARE = 0.2;
/** A cone's point hardly cuts, and a ball so small cannot tell the part's normal. */
const LEAST_RADIUS_MM = 0.2;

/** The taper of a tool's flutes, or else their cylinder. A ball nose with no flutes above the ball has neither. */
export function straightSideOf(tool: Tool, flutes: Profile): Side | undefined {
  const sides = flutes.arcs.slice(1).flatMap((above, i): Side[] => {
    const { centreRadiusMm, centreHeightMm, radiusMm, toRad } = flutes.arcs[i]!;
    if (toRad < LEAST_NORMAL_RAD || toRad > Math.PI / 2) return [];
    const [outward, rise] = [Math.sin(toRad), Math.cos(toRad)];
    const [footMm, footRadiusMm] = [centreHeightMm - radiusMm * rise, centreRadiusMm + radiusMm * outward];
    const thinMm = Math.min(LEAST_RADIUS_MM, flutes.radiusMm / 2) - footRadiusMm;
    const lowMm = footMm + (thinMm > 0 ? (thinMm * outward) / rise : 0);
    const highMm = Math.min(above.centreHeightMm - above.radiusMm * rise, tool.fluteLength ?? Infinity);
    const ballAt: Side['ballAt'] = (heightMm) => {
      const ballMm = (footRadiusMm + ((heightMm - footMm) * rise) / outward) / outward;
      return { centreMm: heightMm + rise * ballMm, radiusMm: ballMm, rise };
    };
    return highMm - lowMm > 0.1 * flutes.radiusMm ? [{ lowMm, highMm, ballAt }] : [];
  });
  const longestMm = Math.max(...sides.map(({ lowMm, highMm }) => highMm - lowMm));
  return sides.find(({ lowMm, highMm }) => tool.shape === 'cone' || highMm - lowMm >= LEAST_SHARE * longestMm);
}
