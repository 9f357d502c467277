import { describe, expect, it } from 'vitest';
import { spansOf } from '../../../geometry/nurbs/span.js';
import { angleBetweenRad, poseBetween, poseEvaluator } from '../../../geometry/tilt/pose.js';
import { tipRests } from '../../../geometry/toolpath.js';
import { distance, plusScaled, unit } from '../../../geometry/vector.js';
import { fitPoses } from '../../../planner/fitting/fit-poses.js';
import { measurePlan } from '../../../planner/plan-file/measure-plan.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { parsePlan } from '../../../planner/plan-file/read-plan.js';
import { planChunks } from '../../../planner/plan-file/write-plan.js';
import { randomFrom } from '../../support/random.js';

const options = { toleranceMm: 0.005, parameterError: 0.001, reachMm: 20 };
const RAD = Math.PI / 180;
const lean = (tilt, turn = 0) => [
  Math.sin(tilt * RAD) * Math.cos(turn * RAD),
  Math.sin(tilt * RAD) * Math.sin(turn * RAD),
  Math.cos(tilt * RAD),
];
const topOf = ({ tip, axis }) => plusScaled(tip, options.reachMm, axis);
const along = (count, poseAt) => Array.from({ length: count + 1 }, (_, i) => poseAt(i / count));
const cut = (poses, feed = 1000) => ({ kind: 'cut', feed, poses });
const stored = (moves) => JSON.parse([...planChunks(makePlan([], [{ name: 'path', moves }]))].join(''));

/** Whether one true pose has both its tip and its top within the tolerance of this pose's. */
function nearStep(pose, from, to) {
  const top = topOf(pose);
  const reach = distance(from.tip, to.tip) + options.reachMm * angleBetweenRad(from.axis, to.axis);
  if (distance(top, topOf(from)) > reach + options.toleranceMm) return false;
  const errorAt = (share) => {
    const truth = poseBetween(from, to, share);
    return Math.max(distance(truth.tip, pose.tip), distance(topOf(truth), top));
  };
  let [low, high] = [0, 1];
  while ((high - low) * reach > 1e-6) {
    const [a, b] = [low + 0.4 * (high - low), low + 0.6 * (high - low)];
    const [atA, atB] = [errorAt(a), errorAt(b)];
    if (Math.min(atA, atB) <= options.toleranceMm) return true;
    if (atA < atB) high = b;
    else low = a;
  }
  return errorAt(low) <= options.toleranceMm;
}

/** Fits, stores and reads back, and follows the fitted poses along the true ones, never going back. */
function fitted(sections, label) {
  const { moves, errorMm } = fitPoses(sections, options);
  expect(errorMm, label).toBeLessThanOrEqual(options.toleranceMm);
  parsePlan(stored(moves), 'plan.json');
  const poses = sections.flatMap((section) => section.poses);
  let step = 0;
  for (const move of moves) {
    const poseAt = poseEvaluator(move);
    for (const span of spansOf(move.axis ?? move.curve))
      for (const t of [0, 0.31, 0.77]) {
        const pose = poseAt(span.start + t * (span.end - span.start));
        while (step < poses.length - 1 && !nearStep(pose, poses[step], poses[step + 1])) step++;
        if (step === poses.length - 1) expect.fail(`${label}: ${JSON.stringify(pose)} is off the path`);
      }
  }
  const end = poseEvaluator(moves.at(-1))(moves.at(-1).curve.knots.at(-1));
  expect(distance(topOf(end), topOf(poses.at(-1))), label).toBeLessThan(1e-7);
  expect(distance(end.tip, poses.at(-1).tip), label).toBeLessThan(1e-8);
  return moves;
}

/** The axis's first and second derivative by the move's parameter, at one end. */
function ratesAt({ axis }, end) {
  let rates = [];
  for (const span of spansOf(axis)) {
    span.evaluate(end);
    rates = [...span.value.slice(3)].map((value, i) => value / (span.end - span.start) ** (i < 3 ? 1 : 2));
    if (end === 0) break;
  }
  return rates;
}

describe('fitting poses', () => {
  it('makes a smooth pass one run with few points, whose axis is smooth across a change of feed', () => {
    const poses = along(400, (t) => ({
      tip: [40 * Math.cos(2 * t), 40 * Math.sin(2 * t), 5 * t],
      axis: lean(30 + 10 * Math.sin(5 * t), 115 * t),
    }));
    const moves = fitted([cut(poses.slice(0, 151)), cut(poses.slice(150), 500)]);
    expect(moves.map(({ feed, stop }) => [feed, stop])).toEqual([
      [1000, undefined],
      [500, undefined],
    ]);
    expect(moves[0].axis.controlPoints.length + moves[1].axis.controlPoints.length).toBeLessThan(40);
    for (const [i, rate] of ratesAt(moves[0], 1).entries()) expect(rate).toBeCloseTo(ratesAt(moves[1], 0)[i], 10);
  });

  it('turns about a resting tip by degrees, and leaves upright moves without an axis', () => {
    const at = (x, tilt) => ({ tip: [x, 0, 0], axis: lean(tilt) });
    const moves = fitted([cut([at(0, 0), at(10, 0), at(10.00001, 20), at(10, 40), at(30, 40)])]);
    expect(moves.map((move) => [move.axis?.degree, tipRests(move), move.stop])).toEqual([
      [undefined, false, true],
      [3, true, true],
      [1, false, undefined],
    ]);
    expect(moves[1].curve.knots.at(-1)).toBeCloseTo(40, 9);
    expect(moves[1].feed).toBeCloseTo(1000 / 20 / RAD, 6);
    expect(measurePlan(makePlan([], [{ name: 'path', moves }])).lengthMm.cut).toBeCloseTo(30, 9);
  });

  it('does not stop again and again while the tip creeps', () => {
    const creeping = along(180, (t) => ({ tip: [Math.round(300 * t) / 1e4, 0, 0], axis: lean(10 + 70 * t) }));
    expect(fitted([cut(creeping)]).length).toBe(1);
  });

  it('keeps tip and top within the tolerance on random paths of every scale', () => {
    for (let seed = 0; seed < Number(process.env.SEEDS ?? 12); seed++) {
      const random = randomFrom(seed);
      const any = () => unit([random.between(-1, 1), random.between(-1, 1), random.between(-1, 1)]);
      const poses = [{ tip: [100, -50, 20], axis: lean(random.pick([0, 25])) }];
      for (let stretch = 0; stretch < 6; stretch++) {
        const stepMm = random.chance(0.2) ? 0 : random.scale(1e-6, 5);
        const stepRad = random.chance(0.2) ? 0 : random.scale(1e-6, 0.1);
        let [way, swing] = [any(), any()];
        for (let i = random.integer(1, 8); i > 0; i--) {
          const { tip, axis } = poses.at(-1);
          [way, swing] = [way, swing].map((v) => unit(plusScaled(v, random.pick([0, 0.05, 1]), any())));
          poses.push({ tip: plusScaled(tip, stepMm, way), axis: unit(plusScaled(axis, stepRad, swing)) });
        }
      }
      const middle = poses.length >> 1;
      fitted(
        [{ ...cut(poses.slice(0, middle + 1)), stop: seed % 3 === 0 }, cut(poses.slice(middle), 300)],
        `seed ${seed}`,
      );
    }
  });
});

describe('a tilted plan file', () => {
  const line = (from, to) => ({ degree: 1, knots: [0, 0, 10, 10], controlPoints: [from, to] });
  const first = { kind: 'cut', feed: 100, curve: line([0, 0, 0], [10, 0, 0]) };
  const second = { kind: 'cut', feed: 100, curve: line([10, 0, 0], [20, 0, 0]) };
  const tilting = { ...first, axis: line(lean(0), lean(30)) };

  it('is version 2 only if a move has an axis', () => {
    expect([stored([first]).version, stored([tilting]).version]).toEqual([1, 2]);
    expect(parsePlan(stored([tilting]), 'p').operations[0].moves).toEqual([tilting]);
    expect(() => parsePlan({ ...stored([tilting]), version: 1 }, 'p')).toThrow(/is version 2/);
  });

  it.each([
    [[tilting, second], /jumps by 30°/],
    [[{ ...first, axis: { ...tilting.axis, knots: [0, 0, 1, 1] } }], /share one parameter/],
    [[{ ...first, axis: line(lean(0), lean(179)) }], /no sure direction/],
    [[{ ...first, axis: line(lean(0), [0, 0, 500]) }], /longer than 10/],
    [[{ ...tilting, curve: line([0, 0, 0], [0, 0, 0]) }], /axis turns 30.0°/],
    [[{ ...first, curve: line([0, 0, 0], [0, 0, 0]) }], /Knots must be lengths|no length|same/],
  ])('refuses what the interpolator could not run: %#', (moves, message) => {
    expect(() => parsePlan(stored(moves), 'p')).toThrow(message);
  });
});
