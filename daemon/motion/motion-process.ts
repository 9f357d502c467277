import { type ChildProcess, fork } from 'node:child_process';
import { ArcmillError, type Problem } from '../../config/errors.js';
import type { MachineReport, MotionCall, MotionNews } from './messages.js';

const LOST: Problem = {
  code: 'MOTION_PROCESS_LOST',
  message: 'The process that drives the controller has ended. A controller left without it brakes by itself.',
  remedy: 'Check the machine, then start the daemon again.',
};

const ENGINE_FLAGS = [
  // A collection that is shared among threads lasts until the slowest of them has been given a core.
  '--single-threaded-gc',
  // In MB. It keeps each collection short, and the young generation from growing to 48 MB during a cut.
  '--max-semi-space-size=2',
];

/** The daemon's handle on the motion process. Calls take effect in the order they are made. */
export class MotionProcess {
  /** Resolves when the process has gone: with a problem, unless `close` asked for it. */
  readonly ended: Promise<Problem | undefined>;
  private readonly child: ChildProcess;
  private readonly waiting = new Map<number, (problem: Problem | undefined) => void>();
  private calls = 0;
  private closing = false;

  constructor(onReport: (report: MachineReport) => void) {
    this.child = fork(new URL('./motion-main.js', import.meta.url), {
      execArgv: ENGINE_FLAGS,
      // Linux shares the processor out among sessions, so in the daemon's it would compete with the planner for one share.
      detached: process.platform === 'linux',
      stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
    });
    this.child.on('message', (news: MotionNews) => {
      if (news.type === 'report') onReport(news.report);
      else this.answer(news.call, news.problem);
    });
    // Ctrl-Z would leave the machine cutting with nobody to hear a stop.
    const stayAwake = (): void => {};
    process.on('SIGTSTP', stayAwake);
    this.ended = new Promise((resolve) => {
      const end = (): void => {
        process.off('SIGTSTP', stayAwake);
        for (const call of this.waiting.keys()) this.answer(call, LOST);
        resolve(this.closing ? undefined : LOST);
      };
      this.child.on('exit', end).on('error', end);
    });
  }

  call(call: MotionCall): Promise<void> {
    return new Promise((resolve, reject) => {
      const number = this.calls++;
      this.waiting.set(number, (problem) => (problem ? reject(new ArcmillError(problem)) : resolve()));
      this.child.send({ number, call }, (error) => error && this.answer(number, LOST));
    });
  }

  /** Resolves once the machine has stopped on its path, with its outputs off. */
  close(): Promise<Problem | undefined> {
    this.closing = true;
    if (this.child.connected) this.child.disconnect();
    return this.ended;
  }

  private answer(call: number, problem: Problem | undefined): void {
    this.waiting.get(call)?.(problem);
    this.waiting.delete(call);
  }
}
