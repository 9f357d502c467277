import { factorBand, solveBand } from '../../../geometry/solvers/banded.js';

const WIDTH = 4;
const THIRD_DIFFERENCE = [-1, 3, -3, 1];
/** Against a weight of 1 at each station. It irons out waves shorter than about four spans. */
const STIFFNESS = 2;
const ROUNDS = 8;
/** A station that the curve passes over counts this much more in the next round. */
const OVER_WEIGHT = 3;

function basisOf(x: number): number[] {
  const y = 1 - x;
  return [y ** 3 / 6, (4 - 3 * x * x * (1 + y)) / 6, (4 - 3 * y * y * (1 + x)) / 6, x ** 3 / 6];
}

/** Where a pass lies across a sheet: `t` as a uniform cubic B-spline in `s`. Past 0 and 1 it goes on as a parabola. */
export class Track {
  constructor(private readonly controls: Float64Array) {}

  /**
   * A fair track that nowhere passes the limits, which are at evenly spaced stations, two to a span. Offsetting one pass
   * from the last magnifies every ripple, so each is smoothed, and always towards the finished side.
   */
  static under(limits: number[]): Track {
    const spans = (limits.length - 1) / 2;
    const block = { width: WIDTH, from: 0, to: spans + 3 };
    const weights = limits.map(() => 1);
    for (let round = 0; ; round++) {
      const [band, controls] = [new Float64Array(WIDTH * block.to), new Float64Array(block.to)];
      const add = (first: number, row: number[], weight: number, value: number): void => {
        for (let a = 0; a < WIDTH; a++) {
          controls[first + a]! += weight * row[a]! * value;
          for (let b = a; b < WIDTH; b++) band[WIDTH * (first + a) + b - a]! += weight * row[a]! * row[b]!;
        }
      };
      for (let span = 0; span < spans; span++) add(span, THIRD_DIFFERENCE, STIFFNESS, 0);
      for (const [i, limit] of limits.entries()) {
        const span = Math.min(spans - 1, i >> 1);
        add(span, basisOf(i / 2 - span), weights[i]!, limit);
      }
      factorBand(band, WIDTH, 0, block.to);
      solveBand(band, block, controls);
      const track = new Track(controls);
      const excesses = limits.map((limit, i) => track.at(i / (2 * spans)) - limit);
      if (round === ROUNDS) return track.shifted(-Math.max(...excesses));
      for (const [i, excess] of excesses.entries()) if (excess > 0) weights[i]! *= OVER_WEIGHT;
    }
  }

  shifted(by: number): Track {
    return new Track(this.controls.map((t) => t + by));
  }

  /** A share of the way to another of as many spans. */
  towards(other: Track, share: number): Track {
    return new Track(this.controls.map((t, i) => t + share * (other.controls[i]! - t)));
  }

  at(s: number): number {
    const { controls } = this;
    const spans = controls.length - 3;
    const span = Math.max(0, Math.min(spans - 1, Math.floor(s * spans)));
    const x = s * spans - span;
    const beyond = x - Math.max(0, Math.min(1, x));
    const jolt = THIRD_DIFFERENCE.reduce((sum, weight, k) => sum + weight * controls[span + k]!, 0);
    return basisOf(x).reduce((sum, weight, k) => sum + weight * controls[span + k]!, 0) - (jolt * beyond ** 3) / 6;
  }

  slopeAt(s: number): number {
    return (this.at(s + 1e-5) - this.at(s - 1e-5)) / 2e-5;
  }
}
