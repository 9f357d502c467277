import type { Machine } from '../../config/machine.js';
import type { Move } from '../../geometry/toolpath.js';
import type { Vec3 } from '../../geometry/vector.js';
import { Interpolator, type RotaryStart } from '../../interpolator/interpolator.js';

const REHEARSAL_MS = 500;
/** The link is served between slices, since a spindle may be on that stops without word from the host. */
const SLICE_MS = 50;
const PERIODS_PER_COMMAND = 2000;

/**
 * Interpolates the opening of a job and throws the result away. Until the JavaScript engine has compiled the scheduler,
 * one window takes ten times as long, which outlasts the link's lead; this has that happen while the machine is at rest.
 * It is done before every job, because the engine drops code that has lain unused.
 * Returns a function to call until it returns true.
 */
export function rehearsalOf(
  moves: Iterable<Move>,
  machine: Machine,
  startMm: Vec3,
  rotary?: RotaryStart,
): () => boolean {
  const interpolator = new Interpolator(moves, machine, startMm, [], rotary);
  let [spentMs, turn] = [0, 0];
  return () => {
    const fromMs = performance.now();
    for (; performance.now() - fromMs < SLICE_MS && interpolator.state !== 'done'; turn++) {
      if (turn % 4 === 3) interpolator.hold();
      else interpolator.resume();
      interpolator.setFeedOverride(turn % 4 === 2 ? 0.5 : 1);
      for (let period = 0; period < PERIODS_PER_COMMAND && interpolator.step(); period++);
    }
    spentMs += performance.now() - fromMs;
    return spentMs >= REHEARSAL_MS || interpolator.state === 'done';
  };
}
