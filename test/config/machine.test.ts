import { expect, test } from 'vitest';
import { MACHINE_PRESETS, parseMachine } from '../../config/machine.js';
import { refusalOf } from '../support/inputs.js';

const { router } = MACHINE_PRESETS;
const withX = (change) => ({ ...router, axes: { ...router.axes, x: { ...router.axes.x, ...change } } });

test.each([
  [withX({ maxJerk: undefined }), 'axes.x.maxJerk', 'is missing'],
  [withX({ maxJerk: undefined, maxjerk: 100 }), 'axes.x', '"maxjerk"'],
  [withX({ maxVelocity: '150' }), 'axes.x.maxVelocity', 'expected number'],
  [withX({ max: -1 }), 'axes.x.max', 'greater than min'],
  [{ ...router, version: 2 }, 'version', 'expected 1'],
])('faulty machine %# is refused by its field', (data, field, cause) => {
  expect(refusalOf(() => parseMachine(data, 'mill.json'))).toMatchObject({
    code: 'MACHINE_INVALID',
    message: expect.stringContaining(cause),
    place: { file: 'mill.json', field },
  });
});
