import { cross, dot, minus, plusScaled, pointAt, unit, type Vec3 } from '../../../geometry/vector.js';
import { gradientsOf } from '../surface/gradients.js';
import { bandOf } from '../surface/level-sets.js';
import type { Patch } from '../surface/patch.js';

/** A pass grazes a border when it runs within about 25° of it. */
const GRAZING = 0.9;
/** A border this little more than half a step from the last pass is still within the tolerance. */
const REACH = 0.52;
/** Directions are taken over this many vertices to each side, since the border has teeth. */
const WINDOW = 8;

/**
 * Where a pass would run just outside a border, the strip inside it is too far from the pass before. This bends the
 * field there, so that the pass runs along the border instead.
 */
export function alongBorders(patch: Patch, field: Float64Array, levels: readonly number[]): Float64Array {
  const gradients = gradientsOf(patch, field);
  const bent = field.slice();
  for (const loop of patch.borders())
    for (const [index, vertex] of loop.entries()) {
      const near = (offset: number): number => loop[(index + offset + WINDOW * loop.length) % loop.length]!;
      let gradient: Vec3 = [0, 0, 0];
      for (let offset = -WINDOW; offset <= WINDOW; offset++)
        gradient = plusScaled(gradient, 1, pointAt(gradients, near(offset)));
      const outward = unit(cross(minus(patch.at(near(WINDOW)), patch.at(near(-WINDOW))), patch.normal(vertex)));
      const rising = dot(outward, unit(gradient));
      const band = bandOf(levels, field[vertex]!);
      const [inner, outer] = rising > 0 ? [levels[band - 1], levels[band]] : [levels[band], levels[band - 1]];
      if (Math.abs(rising) < GRAZING || inner === undefined || outer === undefined) continue;
      if ((field[vertex]! - inner) / (outer - inner) > REACH) bent[vertex] = outer + (outer - inner) / 100;
    }
  return bent;
}
