import { expect, onTestFinished, test, vi } from 'vitest';
import { startBroker } from '../../../daemon/api/broker.js';
import { Session } from '../../../daemon/api/mqtt/session.js';

test.each([
  [true, 'kept'],
  [false, 'lost'],
])('when the daemon has been stalled for a minute, a broker (built in: %s) is %s', async (builtIn, outcome) => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { url, login, close } = await startBroker(0);
  onTestFinished(close);
  const self = { boot: 'first', since: new Date().toISOString() };
  const { signal } = new AbortController();
  const session = await Session.open({ url, login, machineId: 'mill', version: '3.1.1', self, builtIn, signal });
  onTestFinished(() => session.abandon());

  // Timers fall due, and no socket is read between them.
  vi.advanceTimersByTime(60_000);
  const answered = session.main.subscribeAsync('arcmill/v1/mill/state').then(() => 'kept');
  expect(await Promise.race([answered.catch(() => 'lost'), session.ended.then(() => 'lost')])).toBe(outcome);
});
