import { Piece } from './piece.js';

/** Below this a jog is floating-point noise. */
const SHORTEST = 1e-9;

/** A straight line in the joints. It is measured along X, Y and Z, or in degrees if those hardly move. */
export function* straightItems(from: number[], target: number[], feedMmPerS: number): Generator<Piece> {
  const shiftMm = from.map((value, c) => (target[c] ?? value) - value);
  const [mm, degrees] = [Math.hypot(...shiftMm.slice(0, 3)), Math.hypot(...shiftMm.slice(3))];
  const length = mm > 1e-4 * degrees ? mm : degrees;
  if (length < SHORTEST) return;
  const heading = { tangent: shiftMm.map((shift) => shift / length), curvature: from.map(() => 0) };
  const source = { moveIndex: 0, lines: undefined, feedMmPerS };
  yield new Piece(source, 0, length, { startMm: from, shiftMm, from: heading, to: heading });
}
