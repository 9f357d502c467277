import { expect, test } from 'vitest';
import { MACHINE_PRESETS } from '../../../config/machine.js';
import { LimitMeter } from '../../../hil-sim/measure/limit-meter.js';
import { worstCaseBaud } from '../../../link/setpoint/budget.js';
import { changed } from '../../support/tilted.js';
import { VirtualRig } from '../virtual-rig.js';

test.each([
  ['table-table', 'router', 'has 3 joints, and the machine file 5'],
  ['router', 'table-table', 'has 5 joints, and the machine file 3'],
  ['head-table', 'head-head', 'rotary joints are not B and C, in that order'],
])('a host for %s refuses a controller for %s', (host, controller, cause) => {
  const rig = new VirtualRig(MACHINE_PRESETS[host], { machine: MACHINE_PRESETS[controller] });
  expect(rig.link.status().fault).toMatchObject({
    code: 'CONTROLLER_MISMATCH',
    message: expect.stringContaining(cause),
  });
});

test('the line rate counts every joint', () => {
  // Five jerks of three bytes, a sixteenth of a frame's 14, and a 1024th of an anchor's 47.
  expect(worstCaseBaud(MACHINE_PRESETS['table-table'])).toBe(Math.ceil(1e4 * (15 + 14 / 16 + 47 / 1024)));
});

test('a rotary joint that runs short of setpoints brakes within its own limit', () => {
  const machine = changed('table-table', {}, {}, { periodMs: 2 });
  const rig = new VirtualRig(machine, { machine });
  rig.link.rotary.turn([0, 3600]);
  rig.advance(1000);
  rig.hostStalled = true;
  rig.advance(800);
  rig.hostStalled = false;
  rig.reach('fault');
  expect(rig.link.status().fault.code).toBe('UNDERRUN');
  const meter = new LimitMeter(machine);
  for (const joints of [[0, 0, 0, 0, 0], ...rig.executed]) meter.add(joints);
  const { velocity, acceleration } = meter.read().axes.c;
  expect(velocity).toBeCloseTo(1, 2);
  expect(acceleration).toBeLessThan(1.001);
});
