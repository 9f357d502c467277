/** `--strategy flank` on two curves. What the pass cuts is the design, and the plan is checked against that. */
import { untrimmedFace } from '../../../geometry/faces/face.js';
import { dot, norm } from '../../../geometry/vector.js';
import { areaVectorOf } from '../../cutters/map/spots.js';
import type { PartOptions } from '../../plan-part.js';
import type { Content } from '../../readers/input.js';
import { formatPoint } from '../guard.js';
import type { TiltedJob, TiltedLayout } from '../job.js';
import { checkOptions, planTilted, type TiltedPlan, toolFor } from '../plan-tilted.js';
import { profileOf } from '../profile-of.js';
import { TILTINGS } from '../strategies.js';
import { subjectsOf } from '../strips/subject.js';
import { railsOf } from './curve-rails.js';
import { cutSurfaceOf, facingTheTool } from './cut-surface.js';
import { cuttingSideOf } from './cutting-side.js';
import { posesOf } from './motion.js';
import {
  cornerOn,
  describeSurface,
  describeTwist,
  directed,
  foldOn,
  LONGER_FLUTES,
  meanNormalOf,
  motionOn,
  railsUnusable,
  SAG_SHARE,
  SURFACE_SHARE,
  shortfallOf,
  stationsOver,
} from './rail-pass.js';

/** Each knot span is sampled on its own, so this bounds the work. */
const MOST_SPANS = 1000;

function curvesOf(content: Content): Extract<Content, { kind: 'curves' }>['curves'] {
  if (content.kind === 'curves' && content.curves.length === 2) return content.curves;
  const found = content.kind === 'curves' ? content.curves.length : 'none';
  throw railsUnusable(
    `The flank strategy needs two NURBS curves as its rails, and the file has ${found}.`,
    'Give a NURBS path file with two "curves", or a NURBS or CAD part.',
  );
}

function areaOfMm2(triangles: Float64Array): number {
  let mm2 = 0;
  for (let i = 0; 9 * i < triangles.length; i++) mm2 += norm(...areaVectorOf(triangles, i)) / 2;
  return mm2;
}

export function planRails(content: Content, options: PartOptions): TiltedPlan {
  const [first, second] = curvesOf(content);
  checkOptions(options);
  const tilting = TILTINGS.flank!;
  const tool = toolFor(tilting, options);
  const side = cuttingSideOf(tool, profileOf(tool));
  const rails = railsOf([first!.curve, second!.curve], options.otherSide ? -1 : 1);
  if (rails.breaks.length - 1 > MOST_SPANS)
    throw railsUnusable(
      `The rails have ${rails.breaks.length - 1} knot spans between them, and the limit is ${MOST_SPANS}.`,
      'Fit them with fewer control points, or cut them into several jobs.',
    );
  const corner = cornerOn(rails);
  if (corner)
    throw railsUnusable(`A rail has a corner at ${formatPoint(corner)}.`, 'Round it, or end the rails there.');
  options.onProgress?.('fitting the cut surface', 0);
  const motion = motionOn(side, rails);
  const stations = stationsOver(rails.breaks).map(motion.stationAt);
  const shortfall = shortfallOf(side, stations);
  if (shortfall) throw railsUnusable(`The pass between the rails ${shortfall}.`, LONGER_FLUTES);
  const fold = foldOn(motion, rails);
  if (fold)
    throw railsUnusable(
      `At ${formatPoint(fold)} a rail bends more tightly than the tool, which would cut into it on both sides of the bend.`,
      'Use a thinner tool or ease the bend. If the tool is on the wrong side, give or drop --other-side.',
    );
  const cut = cutSurfaceOf(motion, SURFACE_SHARE * options.toleranceMm);
  const surfaces = [facingTheTool(cut.surface, motion)];

  const layOut = (job: TiltedJob): TiltedLayout => {
    const poses = posesOf(motion, SAG_SHARE * job.gougeMm);
    const areaMm2 = areaOfMm2(job.triangles);
    const asPart = { ...job, options: { machine: options.machine, faces: [1] } };
    const { sheet } = subjectsOf(surfaces.map(untrimmedFace), asPart)[0]!;
    const facing = meanNormalOf(motion.stationAt(0.5));
    const again = dot(sheet.placeAt(0.5, 0.5).normal, facing) > 0 ? '' : '; as a part, plan it with --other-side';
    const where = `the tool is on the ${rails.hand === 1 ? 'left' : 'right'} of the first rail`;
    return {
      passes: [directed(poses, [stations[0]!, stations.at(-1)!], rails.hand, options.direction)],
      finishedMm2: areaMm2,
      areaMm2,
      surfaces,
      notes: [
        ['Flank pass', `${where}, with a twist of ${describeTwist(stations)}`],
        ['Cut surface', describeSurface(cut) + again],
      ],
      warnings: ['Only the surface between the rails is checked. Give whatever else the tool must miss as a --clamp.'],
    };
  };
  const feeds = [first!.feed, second!.feed].filter((feed) => feed !== undefined);
  const feed = options.feed ?? (feeds.length > 0 ? Math.min(...feeds) : undefined);
  return planTilted({ kind: 'surfaces', surfaces }, { ...options, feed, faces: undefined }, { ...tilting, layOut });
}
