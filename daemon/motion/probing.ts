import { ArcmillError } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import { formatMm } from '../../planner/job-size.js';
import type { Steps } from './sequencer.js';
import { requireSquare } from './squaring.js';
import type { Station } from './station.js';

function probeFailed(message: string, remedy: string): ArcmillError {
  return new ArcmillError({ code: 'PROBE_FAILED', message, remedy });
}

function checkReady({ link, outputs }: Station): void {
  if (outputs.spindleRpm !== 0) throw probeFailed('The spindle is turning.', 'Switch it off before probing.');
  if (link.status().inputs.probe)
    throw probeFailed('The probe is closed before it has moved.', 'Jog clear of it, or check its wiring and polarity.');
}

function* touch(station: Station, targetMm: Vec3, feed: number): Steps<Vec3> {
  const { link } = station;
  station.checkReach(targetMm);
  yield { until: 'allowed' };
  link.probe(targetMm, feed);
  yield { until: 'idle' };
  const { probedMm } = link.status();
  if (probedMm) return probedMm;
  throw probeFailed(
    `The probe touched nothing on its way to ${targetMm.map((mm) => Number(mm.toFixed(3))).join(', ')}.`,
    'Check that the plate and its clip are in place, and start nearer to it.',
  );
}

/** One pass, in machine coordinates. Returns the point of contact; the tool stops a little beyond it. */
export function* probeTowards(station: Station, targetMm: Vec3, feed: number): Steps<Vec3> {
  station.requireAbility('probe');
  requireSquare(station, 'Probing');
  checkReady(station);
  return yield* touch(station, targetMm, feed);
}

/** Finds a surface below the tool quickly, then again slowly, and backs off. Returns its machine Z. */
export function* probeDown(station: Station, lowestMm: number): Steps<number> {
  const { seekFeed, latchFeed, backOffMm } = station.machine.probing;
  const [x, y] = station.link.toolMm;
  const within = (zMm: number): number => Math.min(Math.max(zMm, station.reachMm(2)[0]), station.reachMm(2)[1]);
  const [, , roughMm] = yield* probeTowards(station, [x, y, within(lowestMm)], seekFeed);
  yield* station.go((way) => way.toHeight(within(roughMm + backOffMm)));
  const [, , fineMm] = yield* touch(station, [x, y, within(roughMm - backOffMm / 2)], latchFeed);
  if (fineMm - roughMm > backOffMm / 2)
    throw probeFailed(
      `Two touches differ by ${formatMm(fineMm - roughMm)}.`,
      'Check that the plate lies firm and the contact is clean, or lower probing.seekFeed.',
    );
  yield* station.go((way) => way.toHeight(within(fineMm + backOffMm)));
  return fineMm;
}

/** Sets Z of the active offset from a plate that lies on the work's zero. */
export function* probeWork(
  station: Station,
  { distanceMm, plateMm }: { distanceMm?: number | undefined; plateMm?: number | undefined },
): Steps<{ contactMm: Vec3 }> {
  const { probing } = station.machine;
  station.requireHomed();
  const [x, y, fromMm] = station.link.toolMm;
  const z = yield* probeDown(station, fromMm - (distanceMm ?? probing.distanceMm));
  station.setOffset(station.setup.active, [null, null, z - (plateMm ?? probing.plateMm)]);
  return { contactMm: [x, y, z] };
}
