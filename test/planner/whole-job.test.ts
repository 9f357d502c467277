import { expect, test } from 'vitest';
import { verifyPlan } from '../../daemon/offline/verify-plan.js';
import { finish, tipsOfAll } from '../support/finish.js';
import { joined, sheet, steps } from '../support/parts.js';

/** A plate with its top at z = 0 and a blind hole whose wall lies at `radiusAt` each angle. */
function plateWithHole(radiusAt, depthMm) {
  const ring = (z, radiusOf) =>
    steps(0, 2 * Math.PI, 96).map((rad) => [radiusOf(rad) * Math.cos(rad), radiusOf(rad) * Math.sin(rad), z]);
  const rim = (rad) => radiusAt(rad) + 4;
  const rings = [ring(-depthMm, () => 0), ring(-depthMm, radiusAt), ring(0, radiusAt), ring(0, rim)];
  const bands = rings
    .slice(1)
    .flatMap((outer, k) =>
      outer.slice(1).flatMap((to, i) => [rings[k][i], outer[i], to, rings[k][i], to, rings[k][i + 1]].flat()),
    );
  return joined(
    bands,
    sheet([0, 0.1], [0, 0.1], () => -depthMm - 1),
  );
}

function verified(tool, radiusAt, depthMm) {
  const { plan, design, cuts } = finish(plateWithHole(radiusAt, depthMm), tool, { finishOnly: false, scallopMm: 0.1 });
  const { verification } = verifyPlan(plan, { ...plan, design, toleranceMm: 0.01, scallopMm: 0.1 });
  const failures = verification.findings.flatMap(({ fails, message }) => (fails ? [message] : []));
  const inHole = tipsOfAll(cuts, 0.5).filter(([x, y]) => Math.hypot(x, y) < radiusAt(Math.atan2(y, x)));
  const deepestMm = inHole.reduce((mm, [, , z]) => Math.max(mm, -z), 0);
  return { failures, deepestMm, verification };
}

test('a plain shank keeps off wavy walls that are three times as tall as the flutes', () => {
  const tool = { number: 1, shape: 'flat', diameter: 8, fluteLength: 8, stepDown: 3 };
  const { failures, deepestMm } = verified(tool, (rad) => 14 + 2.5 * Math.sin(5 * rad), 24);
  expect(failures).toEqual([]);
  expect(deepestMm).toBeCloseTo(24, 1);
});

test.each([3.1, 3.6, 4.5])(
  'a hole of radius %f is finished to its floor by a 6 mm end mill, within its limits',
  (mm) => {
    const tool = { number: 1, shape: 'flat', diameter: 6, fluteLength: 12 };
    const { failures, deepestMm, verification } = verified(tool, () => mm, 16);
    expect(failures).toEqual([]);
    expect(deepestMm).toBeCloseTo(16, 1);
    expect(verification.leftover.p99Mm).toBeLessThan(0.11);
  },
);

test('a wide shank stops at the stock and the rim, and what it leaves is not called reachable', () => {
  const tool = { number: 1, shape: 'flat', diameter: 3, fluteLength: 5, shankDiameter: 6 };
  const { failures, deepestMm, verification } = verified(tool, () => 2.8, 10);
  expect(failures).toEqual([]);
  expect(deepestMm).toBeCloseTo(5 - 0.25, 1);
  expect(verification.leftover.unreachable.mostMm).toBeGreaterThan(5);
});
