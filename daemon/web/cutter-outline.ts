import type { CutterData } from '../report/view-data.js';

const SVG = 'http://www.w3.org/2000/svg';
const DIRECTIONS = 240;
/** How long a cutter is drawn if only its diameter is known. */
const CUTTER_DIAMETERS = 3;

export type Outline = Pick<CutterData, 'flutes' | 'shank'>;

export function cylinderOutline(diameterMm: number): Outline {
  return { flutes: [0, CUTTER_DIAMETERS * diameterMm].map((mm) => [diameterMm / 2, mm]), shank: [] };
}

/**
 * The silhouette of a convex solid of revolution, with its axis up the screen. The camera has no perspective, so each ring
 * is an ellipse, and the silhouette's furthest point in any direction is that of one of them.
 */
function silhouette(rings: Outline['flutes'], facing: number): string {
  const across = Math.sqrt(Math.max(0, 1 - facing * facing));
  return Array.from({ length: rings.length > 0 ? DIRECTIONS : 0 }, (_, i) => {
    const rad = (2 * Math.PI * (i + 0.5)) / DIRECTIONS;
    const [x, y] = [Math.cos(rad), Math.sin(rad)];
    const spread = Math.hypot(x, y * facing);
    const reach = ([radiusMm, heightMm]: [number, number]): number => heightMm * across * y + radiusMm * spread;
    const [radiusMm, heightMm] = rings.reduce((best, ring) => (reach(ring) > reach(best) ? ring : best));
    const up = heightMm * across + (radiusMm * y * facing * facing) / spread;
    return `${((radiusMm * x) / spread).toFixed(3)},${(-up).toFixed(3)}`;
  }).join(' ');
}

/** A tool drawn over the 3D view, so that moving it costs no frame of that. Its tip is at the node's corner. */
export class CutterOutline {
  readonly node = document.createElementNS(SVG, 'svg');
  private readonly group = this.node.appendChild(document.createElementNS(SVG, 'g'));
  private readonly shank = this.polygon('shank');
  private readonly flutes = this.polygon('flutes');

  /** `axis` is the tool's as the camera sees it: to the right, up, and towards the eye. */
  draw({ flutes, shank }: Outline, axis: { x: number; y: number; z: number }, pxPerMm: number): void {
    const turnDeg = (Math.atan2(axis.x, axis.y) * 180) / Math.PI;
    this.group.setAttribute('transform', `rotate(${turnDeg.toFixed(2)}) scale(${pxPerMm})`);
    this.shank.setAttribute('points', silhouette(shank, axis.z));
    this.flutes.setAttribute('points', silhouette(flutes, axis.z));
  }

  private polygon(name: string): SVGPolygonElement {
    const polygon = this.group.appendChild(document.createElementNS(SVG, 'polygon'));
    polygon.classList.add(name);
    return polygon;
  }
}
