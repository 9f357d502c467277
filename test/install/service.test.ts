import { expect, test } from 'vitest';
import { childOf } from '../../bench/processes.mjs';
import { cut, planFile, Shop } from '../daemon/serve/shop.js';
import { missing } from '../support/needs.js';

/** Hours of long strokes at 100 mm/s, so that a stop has real braking to do. */
const STROKES = planFile([
  { kind: 'spindle', rpm: 1000 },
  ...Array.from({ length: 1000 }, (_, i) => cut([i % 2 ? 1200 : 0, 0, 0], [i % 2 ? 0 : 1200, 0, 0], 6000)),
]);

test.skipIf(missing('socat') || process.platform !== 'linux')(
  'SIGTERM to every process, as systemd sends it, brakes on the path and leaves the job to be restarted',
  async () => {
    const shop = new Shop();
    const sim = await shop.sim('--pty tty');
    const daemon = await shop.serve('--port tty --work-offset 0,0,0', { positionIntervalMs: 10 });
    await daemon.reach('idle');
    const { id } = await daemon.client.plan(STROKES);
    const start = () => daemon.client.request('start', { job: id });
    await daemon.client.until('position', ({ machineMm }) => machineMm[0] > 20, start);

    // Ctrl-Z must not leave the machine cutting with nobody to hear a stop.
    daemon.child.kill('SIGTSTP');
    expect((await daemon.client.status()).state).toBe('running');

    process.kill(childOf(daemon.child.pid), 'SIGTERM');
    expect((await daemon.end('SIGTERM')).status).toBe(0);

    const next = await shop.serve('--port tty');
    await next.reach('idle');
    const status = await next.client.status();
    expect(status).toMatchObject({ fault: null, spindleRpm: 0, interrupted: { job: id, cause: 'stopped' } });
    const { faults, limitUse, machineMm } = JSON.parse((await sim.end()).stdout);
    expect(faults).toEqual([]);
    expect(limitUse.velocity).toBeGreaterThan(0.6);
    expect(Math.max(limitUse.acceleration, limitUse.jerk)).toBeLessThan(1.001);
    const alongMm = (status.interrupted.fraction * 1200 * 1000) % 2400;
    expect(machineMm).toEqual([expect.closeTo(Math.min(alongMm, 2400 - alongMm), 2), 0, 0]);
  },
);
