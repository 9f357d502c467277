import { expect, test } from 'vitest';
import { costOf, Lots } from '../../../planner/cutters/job-time.js';
import { pruned, quickestSet } from '../../../planner/cutters/tool-set.js';
import { randomFrom } from '../../support/random.js';

test("pruning follows Balabokhin's table to four tools and 353 s", () => {
  // For each round, the time without each tool that is still in the set.
  const rounds = [
    { 1: 563, 2: 555, 3: 542, 4: 552, 5: 548, 6: 554, 7: 550, 10: 644 },
    { 1: 516, 2: 505, 4: 501, 5: 501, 6: 510, 7: 499, 10: 583 },
    { 1: 475, 2: 460, 4: 455, 5: 478, 6: 458, 10: 541 },
    { 1: 439, 2: 424, 5: 424, 6: 415, 10: 495 },
    { 1: 396, 2: 378, 5: 382, 10: 456 },
    { 1: 459, 5: 353, 10: 412 },
    { 1: 508, 10: 430 },
  ];
  const all = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
  const removed = [3, 7, 4, 6, 2, 5];
  const table = new Map([[all.join(), 588]]);
  for (const [round, times] of rounds.entries())
    for (const [tool, seconds] of Object.entries(times))
      table.set(all.filter((one) => one !== Number(tool) && !removed.slice(0, round).includes(one)).join(), seconds);
  const { turns, seconds } = pruned(all, (some) => table.get(some.map(({ index }) => index).join()) ?? Infinity);
  expect([turns.map(({ index }) => index), seconds]).toEqual([[1, 8, 9, 10], 353]);
});

function balasubramaniam(changeSeconds) {
  const lots = new Lots(3);
  for (const [able, area] of [
    [0b111, 63],
    [0b110, 4.5],
    [0b100, 3],
  ])
    lots.add((index) => (able & (1 << index) ? area / [1, 0.75, 0.5][index] : 0), able, able);
  return quickestSet(3, costOf({ skirting: [], roughing: [], finishing: lots.all(), changeSeconds }));
}

test.each([
  [2, [0, 1, 2], 79],
  [4, [0, 2], 82],
  [64, [2], 141],
])("with changes of %d s, Balasubramaniam's pocket takes tools %j", (changeSeconds, indices, seconds) => {
  expect(balasubramaniam(changeSeconds).best).toEqual({
    turns: indices.map((index) => ({ index, finishes: true })),
    seconds,
  });
});

test('each tool has the time of the best job with it and without it', () => {
  expect(balasubramaniam(4)).toMatchObject({ secondsWith: [82, 83, 82], secondsWithout: [100, 82, Infinity] });
});

test('a tool that roughs fast and finishes slowly only roughs', () => {
  const roughing = [{ able: 0b11, needs: 0, beside: 0, seconds: [10, 500] }];
  const finishing = [{ able: 0b11, needs: 0b11, beside: 0, seconds: [300, 100] }];
  const { best } = quickestSet(2, costOf({ skirting: [], roughing, finishing, changeSeconds: 30 }));
  expect(best).toEqual({
    turns: [
      { index: 0, finishes: false },
      { index: 1, finishes: true },
    ],
    seconds: 140,
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  'the search comes within a hundredth of every subset in every order, seed %d',
  (seed) => {
    const random = randomFrom(seed).unit;
    const lotsOf = (needed) => {
      const rates = [0, 1, 2, 3, 4].map((index) => (0.5 + random()) / (1 + index));
      const lots = new Lots(5);
      for (let i = 0; i < 12; i++) {
        const first = Math.floor(5 * random() ** 2);
        // A holder keeps one of the smaller tools off some lots.
        const able = (0b11111 & (0b11111 << first) & ~(1 << Math.floor(8 * random()))) | (1 << first);
        const size = (100 * random()) / (1 + first) ** 2;
        lots.add((index) => (able & (1 << index) ? size / rates[index] : 0), able, needed ? able : 0);
      }
      return lots.all();
    };
    const cost = costOf({ skirting: [], roughing: lotsOf(false), finishing: lotsOf(true), changeSeconds: 30 });
    const least = (turns) =>
      Math.min(
        cost(turns),
        ...[0, 1, 2, 3, 4]
          .filter((index) => turns.every((turn) => turn.index !== index))
          .flatMap((index) => [true, false].map((finishes) => least([...turns, { index, finishes }]))),
      );
    expect(quickestSet(5, cost).best.seconds / least([])).toBeLessThan(1.01);
  },
);
