import type { Solid } from '../../../config/stock.js';
import type { Tool } from '../../../config/tools.js';
import type { ContactQuery } from '../../../geometry/contact/contact.js';
import type { Vec3 } from '../../../geometry/vector.js';
import { cutterOf } from '../../cutters/cutter-of.js';
import { guardedContact } from '../../cutters/guarded-contact.js';
import { Placer } from '../../cutters/map/placer.js';
import { Footprint } from '../../stock/footprint.js';
import type { Remaining } from '../../stock/remaining.js';
import { drape } from '../surface/drape.js';
import { floorOf, Seater } from '../surface/seater.js';

/** The cutter is put down at this share of its radius apart, which leaves ridges of under 2% of it. */
const SPACING_SHARE = 0.25;

/** What is left by a tool that has finished all of a part that it can reach. */
export class Rest {
  private readonly placer: Placer;
  private readonly seater: Seater;

  constructor(
    part: ContactQuery,
    readonly tool: Tool,
    private readonly settings: { scallopMm: number; toleranceMm: number; clamps: readonly Solid[] },
  ) {
    const [cutter, guarded] = [cutterOf(tool), guardedContact(part, tool, settings)];
    this.placer = new Placer(part, cutter, floorOf(part), guarded);
    this.seater = new Seater(guarded, cutter, settings.toleranceMm, part);
  }

  isLeft(point: Vec3, normal: Vec3): boolean {
    return !this.placer.reaches(point, normal, this.settings.scallopMm);
  }

  /** Takes from the stock what the tool has cut. It errs on the full side. */
  cutFrom(remaining: Remaining): void {
    const { seater } = this;
    const { cutter } = seater;
    const { cornerMm, bounds } = remaining;
    const footprint = new Footprint(cutter.radiusMm - cornerMm, cutter, cornerMm);
    const putDown = ([x, y, z]: Vec3): void => {
      for (const nudgeMm of [-1e-6, 1e-6]) remaining.cut(footprint, [x, y, z], [x + nudgeMm, y, z]);
      remaining.keep();
    };
    const pitchMm = SPACING_SHARE * cutter.radiusMm;
    // The mesh has the places right beside the walls, and the grid those away from the part.
    const { patch } = drape(
      seater,
      pitchMm,
      () => true,
      () => {},
    );
    for (let vertex = 0; vertex < patch.count; vertex++) putDown(patch.at(vertex));
    for (let y = bounds.min[1]; y < bounds.max[1] + pitchMm; y += 2 * pitchMm)
      for (let x = bounds.min[0]; x < bounds.max[0] + pitchMm; x += 2 * pitchMm) putDown(seater.rest(x, y).at);
  }
}
