import { ArcmillError } from '../../config/errors.js';
import { jointsOf } from '../../config/machine.js';
import { plusScaled, unit, type Vec3 } from '../../geometry/vector.js';
import type { RequestOf } from '../api/requests.js';
import { anglesOf, turnTargetOf } from './squaring.js';
import type { Station } from './station.js';

/** Grbl reports its position to a thousandth of a millimetre, or a ten-thousandth of an inch. */
const REPORTED_TO_MM = 0.003;

function targetOf(station: Station, { toMm, byMm, direction }: RequestOf<'jog'>): Vec3 {
  const hereMm = station.link.toolMm;
  if (byMm) return plusScaled(hereMm, 1, byMm);
  if (toMm) {
    station.requireHomed();
    return toMm;
  }
  const heading = unit(direction!);
  const roomMm = heading.map((share, axis) =>
    share === 0 ? Infinity : (station.reachMm(axis)[share < 0 ? 0 : 1] - hereMm[axis]!) / share,
  );
  return plusScaled(hereMm, Math.min(...roomMm), heading);
}

/** Jogs that go on only while their client keeps saying so. */
export class Jogger {
  private lease: { jog: string; untilMs: number } | undefined;
  /** Of a jog that has a point to reach, until it has ended. */
  private aim: { jog: string; target: number[] } | undefined;

  constructor(
    private readonly station: Station,
    private readonly timeoutMs: number,
    private readonly onShort: (jog: string) => void,
  ) {}

  begin(request: RequestOf<'jog'>, nowMs: number): void {
    const { station } = this;
    const turn = request.byDeg ?? request.toDeg;
    const targetMm = turn ? station.link.toolMm : targetOf(station, request);
    const targetDeg = turn ? turnTargetOf(station, turn, turn === request.byDeg) : anglesOf(station);
    station.checkReach(targetMm);
    if (turn) station.link.rotary!.turn(targetDeg, request.feed);
    else station.link.jog(targetMm, request.feed);
    this.lease = { jog: request.id, untilMs: nowMs + this.timeoutMs };
    this.aim = request.direction ? undefined : { jog: request.id, target: [...targetMm, ...targetDeg] };
  }

  keep(jog: string, nowMs: number): void {
    if (this.lease?.jog === jog) this.lease.untilMs = nowMs + this.timeoutMs;
    else
      throw new ArcmillError({
        code: 'JOG_OVER',
        message: `The jog "${jog}" has ended, and will not start again.`,
        remedy: `Send a new jog, and keep-jogging well within every ${this.timeoutMs} ms.`,
      });
  }

  poll(nowMs: number): void {
    const { link } = this.station;
    if (this.aim && link.state !== 'jogging') {
      if (!this.isAt(this.aim.target)) this.onShort(this.aim.jog);
      this.aim = undefined;
    }
    if (!this.lease || (link.state === 'jogging' && nowMs < this.lease.untilMs)) return;
    this.lease = undefined;
    if (link.state === 'jogging') link.cancelJog();
  }

  /** To within a step. */
  private isAt(target: number[]): boolean {
    const { link, machine } = this.station;
    const here = [...link.toolMm, ...anglesOf(this.station)];
    return jointsOf(machine).every(
      ({ stepsPerMm = Infinity }, axis) => Math.abs(here[axis]! - target[axis]!) <= 1 / stepsPerMm + REPORTED_TO_MM,
    );
  }
}
