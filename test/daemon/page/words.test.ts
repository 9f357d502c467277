import { expect, test } from 'vitest';
import { inPageWords } from '../../../daemon/web/operator/words.js';

test("advice names the page's controls, and keeps the flags and commands that have none", () => {
  expect(inPageWords('Give --feed, or --feed-scale and --up.')).toBe('Give “Feed”, or --feed-scale and “Up”.');
  expect(inPageWords('See a--feed.nc with "arcmill job 1", then "arcmill home".')).toBe(
    'See a--feed.nc with "arcmill job 1", then “Home”.',
  );
});
