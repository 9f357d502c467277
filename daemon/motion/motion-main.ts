// The motion process: interpolation, the link and its journal, and nothing else, so that nothing the daemon does can make it late.
// It is a process because serialport's native code is bound to a process's main event loop and cannot run in a worker
// thread. That also lets it bring the machine to rest on the path if the daemon dies.

import { problemOf } from '../../config/errors.js';
import { stateOf } from '../api/views.js';
import { lockStore } from '../store/lock.js';
import { Connection } from './connection.js';
import { MachineControl } from './machine-control.js';
import type { MotionCall, MotionNews, MotionSetup } from './messages.js';
import { hurry } from './priority.js';

const MOVING_TICK_MS = 2;
const RESTING_TICK_MS = 20;

function tell(news: MotionNews): void {
  // The callback takes the error of a channel that has just closed.
  if (process.connected) process.send!(news, undefined, undefined, () => {});
}

class MotionLoop {
  readonly connection: Connection;
  readonly control: MachineControl;
  private orphaned = false;
  private told = { key: '', atMs: -Infinity };

  constructor(private readonly setup: MotionSetup) {
    this.connection = new Connection(setup);
    this.control = new MachineControl(this.connection, setup);
  }

  turn(): void {
    const { connection, control } = this;
    const behind = connection.advance();
    control.poll(performance.now());
    this.report();
    if (!process.connected) {
      if (!this.orphaned) void control.perform({ verb: 'stop' });
      this.orphaned = true;
      // A stop always ends, in rest or in a fault, because a silent controller is a fault.
      if (!connection.moving) {
        void Promise.allSettled([connection.close(), control.journal.settled()]).then(() => process.exit(0));
        return;
      }
    }
    if (behind) setImmediate(() => this.turn());
    else setTimeout(() => this.turn(), connection.moving ? MOVING_TICK_MS : RESTING_TICK_MS);
  }

  /** Tells the daemon of any change of state at once, and of the position at its interval. */
  report(): void {
    const report = this.control.report();
    const key = JSON.stringify([stateOf(report), report.run?.number, report.run?.outcome]);
    const atMs = performance.now();
    if (key === this.told.key && atMs - this.told.atMs < this.setup.config.positionIntervalMs) return;
    this.told = { key, atMs };
    tell({ type: 'report', report });
  }
}

let loop: MotionLoop | undefined;

async function perform(call: MotionCall): Promise<void> {
  if (call.verb === 'open') {
    await lockStore(call.setup.storeFolder);
    if (call.setup.config.link.transport !== 'sim') hurry(process.pid);
    const opening = new MotionLoop(call.setup);
    await opening.connection.open();
    loop = opening;
    loop.turn();
    return;
  }
  // A run that has just ended is reported before this command can start another.
  loop!.control.poll(performance.now());
  loop!.report();
  await loop!.control.perform(call);
  // Before the link advances, since a fast simulator could end a short run that nobody had heard begin.
  loop!.report();
  loop!.connection.advance();
}

process.on('message', ({ number, call }: { number: number; call: MotionCall }) => {
  perform(call).then(
    () => tell({ type: 'answer', call: number, problem: undefined }),
    (error: unknown) => tell({ type: 'answer', call: number, problem: problemOf(error) }),
  );
});

// A service manager may signal every process of a service. This process ends only once the daemon has let go of it.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => {});
