import type { Drape } from './drape.js';
import { METRIC, NORMAL, nextCorner, type Patch, STRIDE } from './patch.js';
import type { Steps } from './steps.js';

/** Bounds on how much the surface's own bend may lower or raise a ridge. Pencil passes see to tighter hollows. */
const LEAST_GROWTH = 0.55;
const MOST_GROWTH = 3;
/** Normals that differ by more than this across a hollow edge lie on two sides of a crease. */
export const CREASE_TURN = 0.4;

/** The axes of the metric's six entries. */
const ROWS = [0, 1, 2, 0, 0, 1];
const COLUMNS = [0, 1, 2, 1, 2, 2];

/**
 * Fills in the metric. Two tip positions a short way e apart, whose normals differ by Δn, leave a ridge of
 * (eᵀR⁻¹e − e·Δn) / 8 between them, where R holds the cutter's radii of curvature at the contact. The first term is the
 * step on a plane; the second widens it over crests and narrows it in hollows. It holds for any convex cutter, in any
 * direction, and across the seams of a part (compare Sarma and Dutta 1997; Tournier and Duc 2005).
 */
export function measure({ patch, kinds }: Drape, steps: Steps, pitchMm: number): void {
  const { vertices: p, triangles, starts, corners } = patch;
  const [up, round] = [new Float64Array(3), new Float64Array(3)];
  for (let vertex = 0; vertex < patch.count; vertex++) {
    const at = STRIDE * vertex;
    const [nx, ny, nz] = [p[at + NORMAL]!, p[at + NORMAL + 1]!, p[at + NORMAL + 2]!];
    const sine = Math.sqrt(nx * nx + ny * ny);
    round[0] = sine > 0 ? -ny / sine : 0;
    round[1] = sine > 0 ? nx / sine : 1;
    up[0] = -nz * round[1];
    up[1] = nz * round[0];
    up[2] = sine;

    // The shape operator by least squares over the edges at the vertex, damped where they are short or all in line.
    let [uu, ur, rr, turnUu, turnUr, turnRu, turnRr] = [(pitchMm / 4) ** 2, 0, (pitchMm / 4) ** 2, 0, 0, 0, 0];
    for (let i = starts[vertex]!; kinds[vertex] === 'surface' && i < starts[vertex + 1]!; i++) {
      const other = triangles[nextCorner(corners[i]!)]!;
      if (kinds[other] !== 'surface') continue;
      let [u, r, turnU, turnR, turn2] = [0, 0, 0, 0, 0];
      for (let k = 0; k < 3; k++) {
        const edge = p[STRIDE * other + k]! - p[at + k]!;
        const turn = p[STRIDE * other + NORMAL + k]! - p[at + NORMAL + k]!;
        u += edge * up[k]!;
        r += edge * round[k]!;
        turnU += turn * up[k]!;
        turnR += turn * round[k]!;
        turn2 += turn * turn;
      }
      if (turn2 > CREASE_TURN ** 2 && u * turnU + r * turnR < 0) continue;
      uu += u * u;
      ur += u * r;
      rr += r * r;
      turnUu += turnU * u;
      turnUr += turnU * r;
      turnRu += turnR * u;
      turnRr += turnR * r;
    }
    const [upMm, roundMm] = [steps.up(nz), steps.round(nz)];
    // A flat end on a floor, or a side on a wall, has no radius that a bend could add to.
    const onArc = steps.flank?.kind === 'curved' && steps.flank.suits(nz);
    const upScale = onArc ? upMm : Math.min(upMm, 4 * steps.typicalMm);
    const roundScale = Math.min(roundMm, 4 * steps.typicalMm);
    const onLine = !onArc && (steps.isUpright(nz) || steps.duty === 'flank' || steps.flank?.suits(nz));
    const scale = 1 / (8 * steps.scallopMm * (uu * rr - ur * ur));
    const flat = steps.squareOnly || (steps.isLevel(nz) && upMm > upScale);
    const a = flat || onLine ? 1 : 1 - scale * upScale ** 2 * (turnUu * rr - turnUr * ur);
    const c = flat ? 1 : 1 - scale * roundScale ** 2 * (turnRr * uu - turnRu * ur);
    const twist = (turnUr * uu - turnUu * ur + turnRu * rr - turnRr * ur) / 2;
    const b = flat || onLine ? 0 : -scale * upScale * roundScale * twist;

    const [mean, spread] = [(a + c) / 2, Math.hypot((a - c) / 2, b)];
    const most = Math.max(LEAST_GROWTH, Math.min(MOST_GROWTH, mean + spread));
    const least = Math.max(LEAST_GROWTH, Math.min(MOST_GROWTH, mean - spread));
    const kept = spread > 0 ? (most - least) / (2 * spread) : 0;
    const byUp = ((most + least) / 2 + (kept * (a - c)) / 2) / upMm ** 2;
    const byRound = ((most + least) / 2 - (kept * (a - c)) / 2) / roundMm ** 2;
    const byBoth = (kept * b) / (upMm * roundMm);
    for (let k = 0; k < 6; k++) {
      const [i, j] = [ROWS[k]!, COLUMNS[k]!];
      p[at + METRIC + k] =
        byUp * up[i]! * up[j]! +
        byRound * round[i]! * round[j]! +
        byBoth * (up[i]! * round[j]! + round[i]! * up[j]!) +
        Math.min(byUp, byRound) * p[at + NORMAL + i]! * p[at + NORMAL + j]!;
    }
  }
}

/** The most that a field with this gradient at a vertex may change from one pass to the next. */
export function changePerStep({ vertices }: Patch, vertex: number, x: number, y: number, z: number): number {
  const at = STRIDE * vertex + METRIC;
  const [xx, yy, zz] = [vertices[at]!, vertices[at + 1]!, vertices[at + 2]!];
  const [xy, xz, yz] = [vertices[at + 3]!, vertices[at + 4]!, vertices[at + 5]!];
  const [ixx, ixy, ixz] = [yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy];
  const square = ixx * x * x + (xx * zz - xz * xz) * y * y + (xx * yy - xy * xy) * z * z;
  const mixed = ixy * x * y + ixz * x * z + (xy * xz - xx * yz) * y * z;
  return Math.sqrt(Math.max(0, (square + 2 * mixed) / (xx * ixx + xy * ixy + xz * ixz)));
}
