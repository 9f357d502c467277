import type { Tool } from '../../config/tools.js';
import { type Assembly, assemblyOf, type Body, flutesOf, holderSegmentsOf } from '../tool/assembly.js';
import { type Corner, Shape } from '../tool/shape.js';

/** What has no stated end is taken to go on this far: flutes, a shank, and the spindle after the holder. */
const UNSTATED_MM = 200;
/** Flutes of unknown length are followed closely for this many diameters. */
const FOLLOWED_DIAMETERS = 4;

const sharp = (radiusMm: number, heightMm: number, fromRad: number, toRad: number): Corner => ({
  radiusMm,
  heightMm,
  roundingMm: 0,
  fromRad,
  toRad,
});

function frustum(lowMm: number, highMm: number, lowerMm: number, upperMm: number): Shape {
  const sideRad = Math.atan2(highMm - lowMm, upperMm - lowerMm);
  return new Shape([sharp(lowerMm, lowMm, 0, sideRad), sharp(upperMm, highMm, sideRad, Math.PI)]);
}

function closedFlutesOf(tool: Tool): Shape {
  const { corners } = flutesOf(assemblyOf(tool));
  const { radiusMm, heightMm, roundingMm, toRad } = corners.at(-1)!;
  const topMm = Math.max(heightMm, tool.fluteLength ?? tool.stickout ?? UNSTATED_MM);
  return new Shape([...corners, sharp(Math.max(0, radiusMm + roundingMm * Math.sin(toRad)), topMm, toRad, Math.PI)]);
}

/** A tool that tilts can meet the work with any part of it, so each has its true ends, and none hides behind a wider one. */
export function closedAssemblyOf(tool: Tool): Assembly {
  const cutter = closedFlutesOf(tool);
  const shankMm = tool.shankDiameter === undefined ? cutter.corners.at(-1)!.radiusMm : tool.shankDiameter / 2;
  const bodies: Body[] = [];
  let baseMm = cutter.topMm;
  const stack = (kind: Body['kind'], heightMm: number, lowerMm: number, upperMm = lowerMm): void => {
    if (heightMm <= 0) return;
    if (lowerMm + upperMm > 0) bodies.push({ kind, shape: frustum(baseMm, baseMm + heightMm, lowerMm, upperMm) });
    baseMm += heightMm;
  };
  stack('shank', tool.stickout === undefined ? UNSTATED_MM : tool.stickout - baseMm, shankMm);
  if (tool.stickout !== undefined) {
    const segments = holderSegmentsOf(tool);
    for (const { height, lowerDiameter, upperDiameter } of segments)
      stack('holder', height, lowerDiameter / 2, upperDiameter / 2);
    stack('holder', UNSTATED_MM, segments.at(-1)!.upperDiameter / 2);
  }
  return { tool, cutter, aboveFlutes: undefined, bodies };
}

/** How far from its tip a tool cuts, and so how far up a trail must hold its tolerance. */
export function reachOf(tool: Tool | undefined): number {
  if (!tool) return 1;
  const { topMm, radiusMm } = closedFlutesOf(tool);
  return radiusMm + Math.min(topMm, tool.fluteLength ?? FOLLOWED_DIAMETERS * tool.diameter);
}
