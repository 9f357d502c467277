import type { Tool } from '../../config/tools.js';
import { type Corner, Shape } from './shape.js';

/** A part of a tool that must touch nothing. */
export interface Body {
  kind: 'shank' | 'holder';
  shape: Shape;
}

export interface Assembly {
  tool: Tool;
  cutter: Shape;
  /** The cutter's own cylinder from where its flutes end, if the tool tells. */
  aboveFlutes: Shape | undefined;
  /** Those that are wider than all below them. */
  bodies: Body[];
}

type Vertex = { radius: number; height: number; cornerRadius?: number | undefined };

/** The outline starts on the axis at `baseMm`, and goes on upright from its last vertex. */
function shapeThrough(outline: Vertex[], baseMm = 0): Shape {
  const path = [{ radius: 0, height: baseMm }, ...outline.filter(({ radius }) => radius > 0)] as Vertex[];
  const rads = path
    .slice(1)
    .map(({ radius, height }, i) => Math.atan2(height - path[i]!.height, radius - path[i]!.radius));
  const corners = path.map(({ radius, height, cornerRadius = 0 }, i): Corner => {
    const [fromRad, toRad] = [rads[i - 1] ?? 0, rads[i] ?? Math.PI / 2];
    const tangentMm = cornerRadius * Math.tan((toRad - fromRad) / 2);
    return {
      radiusMm: radius - tangentMm * Math.cos(fromRad) - cornerRadius * Math.sin(fromRad),
      heightMm: height - tangentMm * Math.sin(fromRad) + cornerRadius * Math.cos(fromRad),
      roundingMm: cornerRadius,
      fromRad,
      toRad,
    };
  });
  return new Shape(corners.filter(({ fromRad, toRad }) => toRad > fromRad));
}

function cylinder(diameterMm: number, baseMm: number): Shape {
  return shapeThrough([{ radius: diameterMm / 2, height: baseMm }], baseMm);
}

function outlineOf(tool: Tool): Vertex[] {
  const radius = tool.diameter / 2;
  switch (tool.shape) {
    case 'flat':
      return [{ radius, height: 0 }];
    case 'ball':
      return [{ radius, height: 0, cornerRadius: radius }];
    case 'bull':
      return [{ radius, height: 0, cornerRadius: tool.cornerRadius }];
    case 'cone': {
      const tipMm = (tool.tipDiameter ?? 0) / 2;
      const height = (radius - tipMm) / Math.tan((tool.angleDeg * Math.PI) / 360);
      return [
        { radius: tipMm, height: 0 },
        { radius, height },
      ];
    }
    case 'barrel': {
      // Its side and the rounding of its tip share one tangent, which is the outline between them.
      const { profileRadius, fluteLength, waistHeight = fluteLength / 2, cornerRadius = 0 } = tool;
      const leanRad = Math.asin(Math.min(1, (waistHeight - cornerRadius) / (profileRadius - cornerRadius)));
      const height = waistHeight - profileRadius * Math.tan(leanRad / 2);
      const side = { radius, height, cornerRadius: profileRadius };
      return height > 1e-9 ? [{ radius: radius - height * Math.tan(leanRad), height: 0, cornerRadius }, side] : [side];
    }
    case 'profile':
      return tool.outline;
  }
}

/** No holder is narrower than this much more than the shank that it grips. */
const LEAST_HOLDER_MM = 4;

export function holderSegmentsOf(tool: Tool): NonNullable<Tool['holder']>['segments'] {
  const leastMm = (tool.shankDiameter ?? tool.diameter) + LEAST_HOLDER_MM;
  return tool.holder?.segments ?? [{ height: 0, lowerDiameter: leastMm, upperDiameter: leastMm }];
}

function bodiesOf(tool: Tool, shankFromMm: number): Body[] {
  const { diameter, shankDiameter = diameter, stickout } = tool;
  const bodies: Body[] = [{ kind: 'shank', shape: cylinder(shankDiameter, shankFromMm) }];
  const segments = holderSegmentsOf(tool);
  let baseMm = stickout ?? 0;
  for (const { height, lowerDiameter, upperDiameter } of stickout === undefined ? [] : segments) {
    const widestMm = Math.max(lowerDiameter, upperDiameter);
    const flare = [
      { radius: lowerDiameter / 2, height: baseMm },
      { radius: upperDiameter / 2, height: baseMm + height },
    ];
    const flares = upperDiameter > lowerDiameter && height > 0;
    if (widestMm > 0)
      bodies.push({ kind: 'holder', shape: flares ? shapeThrough(flare, baseMm) : cylinder(widestMm, baseMm) });
    baseMm += height;
  }
  return bodies.filter(({ shape }, i) => {
    const below = bodies.slice(0, i).filter((other) => other.shape.bottomMm <= shape.bottomMm);
    return shape.radiusMm > Math.max(diameter / 2, ...below.map((other) => other.shape.radiusMm));
  });
}

/** What finishes a surface. Over its waist a barrel draws back from the cylinder that stands for it otherwise. */
export function flutesOf({ tool, cutter }: Assembly): Shape {
  if (tool.shape !== 'barrel') return cutter;
  const { profileRadius, fluteLength, waistHeight = fluteLength / 2 } = tool;
  const toRad = Math.acos((waistHeight - fluteLength) / profileRadius);
  return new Shape([...cutter.corners.slice(0, -1), { ...cutter.corners.at(-1)!, toRad }]);
}

export function assemblyOf(tool: Tool): Assembly {
  const cutter = shapeThrough(outlineOf(tool));
  const { diameter, fluteLength } = tool;
  const rimMm = cutter.corners.at(-1)!.heightMm;
  return {
    tool,
    cutter,
    aboveFlutes: fluteLength === undefined ? undefined : cylinder(diameter, Math.max(fluteLength, rimMm)),
    bodies: bodiesOf(tool, fluteLength ?? Math.max(diameter, rimMm)),
  };
}
