/**
 * Cuts a kerf beside each wall. It is slotted an allowance away, and then the wall is skimmed. A cut through the stock
 * keeps a skin until each wall is finished, so that no piece moves while there is work left to do on it.
 */
import { ArcmillError } from '../../config/errors.js';
import { JOB_DEFAULTS } from '../../config/job.js';
import { areaOf, type Region, union, without } from '../../geometry/offset/regions.js';
import { formatMm } from '../job-size.js';
import { loosePieces, terracesOf } from './design.js';
import { andMore, formatPoint } from './outlines.js';
import { type Bridges, Pass } from './pass.js';
import { refuseOption } from './settings.js';
import { outlineOf, placeTabs, stretchesOver, type Tab } from './tabs.js';
import type { Terrace } from './terraces.js';
import type { Track } from './track.js';
import { type Cutting, inDirection, roughingTracks, startOn, tracksOf, type Walls } from './walls.js';

const SKIN_MM = 0.5;

/** Tabs stand on the underside of the stock, however far below that the cut goes. */
function tabsOf(walls: Walls, tracks: Track[], kerf: Region): { tabs: Tab[]; topZ: number } {
  const { settings, setUp, tool, allowanceMm, warnings } = walls;
  const { tabs: count = 0, tabWidth: widthMm = JOB_DEFAULTS.tabWidth } = settings;
  const footZ = Math.max(setUp.floorZ, setUp.bottomZ);
  const thicknessMm = setUp.topZ - footZ;
  const heightMm = settings.tabHeight ?? Math.min(JOB_DEFAULTS.tabHeight, thicknessMm / 2);
  if (count === 0) return { tabs: [], topZ: footZ };
  if (heightMm >= thicknessMm)
    refuseOption(
      '--tab-height',
      `Tabs of ${formatMm(heightMm)} are no lower than the ${formatMm(thicknessMm)} that is cut.`,
      'Give a smaller --tab-height.',
    );
  const placed = placeTabs(tracks, { count, widthMm, radiusMm: tool.diameter / 2, allowanceMm, kerf });
  const short = tracks.filter((_, i) => placed[i]!.length > 0 && placed[i]!.length < count);
  if (short.length > 0)
    warnings.push(
      `The cut through ${formatPoint(short[0]!.points[0]!)} has room for fewer than ${count} tabs.${andMore(short.length, 'as short of room')}`,
    );
  return { tabs: placed.flat(), topZ: footZ + heightMm };
}

function checkHeld({ settings, waste }: Walls, terraces: Terrace[]): void {
  if (!settings.tabs) return;
  // The edges of slugs and offcuts lie well inside the waste, so that nothing of them is left here.
  const [part] = without(union(loosePieces(terraces).flat()), waste.region).filter((outline) => areaOf(outline) > 0);
  if (part)
    throw new ArcmillError({
      code: 'TABS_NO_ROOM',
      message: `The part at ${formatPoint(part[0]!)} would come loose: no tab fits between it and stock that stays fixed.`,
      remedy:
        'Give a smaller --tab-width or cutter, or leave more stock round the part. Or hold it down, with no --tabs.',
      place: { field: '--tabs' },
    });
}

export function profileOf(walls: Walls): Cutting {
  const { settings, setUp, waste, tool, slot, skim, offsetMm, allowanceMm } = walls;
  const { topZ, bottomZ, floorZ } = setUp;
  const radiusMm = tool.diameter / 2;
  const skinMm = Math.min(SKIN_MM, slot.stepMm, (topZ - bottomZ) / 2);
  const roughZ = allowanceMm === 0 ? topZ : floorZ > bottomZ ? floorZ : bottomZ + skinMm;
  const kerfOf = (widthMm: number): Region => without(waste.region, waste.beyond(widthMm));
  const kerf = kerfOf(offsetMm + radiusMm + allowanceMm);
  const last = tracksOf(walls, waste.beyond(offsetMm));
  const { tabs, topZ: tabZ } = tabsOf(walls, last, kerf);
  const cavities = [
    { region: kerf, floorZ: roughZ },
    { region: kerfOf(offsetMm + radiusMm), floorZ },
  ];
  const terraces = terracesOf(setUp, cavities, { region: union(tabs.map(outlineOf)), topZ: tabZ });
  checkHeld(walls, terraces);
  const bridgesOn = (track: Track): Bridges => ({ stretches: stretchesOver(track, tabs, radiusMm), topZ: tabZ });

  return {
    terraces,
    tabs: tabs.length,
    rough(route): void {
      const tracks = allowanceMm > 0 ? roughingTracks(walls) : [];
      for (const [i, track] of tracks.entries()) {
        settings.onProgress('roughing', i / tracks.length);
        route.add(new Pass(track, startOn(track, route), topZ).round(roughZ, slot, bridgesOn(track)));
      }
    },
    finish(route): void {
      for (const [i, climbing] of last.entries()) {
        settings.onProgress('finishing', i / last.length);
        const track = inDirection(walls, climbing);
        const bridges = bridgesOn(track);
        const pass = new Pass(track, startOn(track, route), topZ);
        pass.round(roughZ, skim, bridges).round(floorZ, slot, bridges);
        // Beside a piece that has just come loose, the quickest way out is the best.
        route.add(floorZ > bottomZ && tabs.length === 0 ? pass.leadOut(radiusMm, skim) : pass);
      }
    },
  };
}
