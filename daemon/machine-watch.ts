import type { Logger } from 'pino';
import type { Problem } from '../config/errors.js';
import type { MachineState } from '../link/link.js';
import type { MachineReport } from './motion/messages.js';
import { MotionProcess } from './motion/motion-process.js';

/** A controller that is there answers well within this, so the first request finds the machine ready. */
const HANDSHAKE_WAIT_MS = 2000;

/** Longer than any machine takes to brake. */
const BRAKING_WAIT_MS = 10_000;

/** The motion process, and the last that it said of the machine. */
export class MachineWatch {
  readonly motion = new MotionProcess((report) => this.hear(report));
  /** There is one as soon as the motion process is open. */
  report: MachineReport | undefined;
  private readonly waiting = new Set<() => void>();
  private gone = false;

  constructor(
    private readonly log: Logger,
    private readonly onReport: (report: MachineReport, before: MachineReport | undefined) => void,
  ) {
    void this.motion.ended.then(() => {
      this.gone = true;
      for (const look of this.waiting) look();
    });
  }

  /** Resolves once the controller has answered or faulted, or else at the limit. */
  connected(limitMs = HANDSHAKE_WAIT_MS): Promise<void> {
    return this.awaitLeaving('connecting', limitMs);
  }

  /** Stops the machine on its path. Resolves with a problem if the motion process had been lost. */
  async close(linkTimeoutMs: number): Promise<Problem | undefined> {
    // Letting go of the motion process would stop the machine too, but then nobody would hear how the job ended.
    if (this.report) {
      await this.motion.call({ verb: 'stop' }).catch(() => {});
      await this.awaitLeaving('stopping', linkTimeoutMs + BRAKING_WAIT_MS);
    }
    const lost = await this.motion.close();
    // The retained state must not go on saying that the machine is running.
    if (lost && this.report) this.hear(faulted(this.report, lost));
    return lost;
  }

  private awaitLeaving(state: MachineState, limitMs: number): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => {
        clearTimeout(timer);
        this.waiting.delete(look);
        resolve();
      };
      const look = (): void => {
        if (this.gone || this.report!.state !== state) done();
      };
      const timer = setTimeout(done, limitMs);
      this.waiting.add(look);
      look();
    });
  }

  private hear(report: MachineReport): void {
    const { log, report: before } = this;
    this.report = report;
    if (report.state !== before?.state) {
      if (report.fault) log.error({ fault: report.fault }, 'fault');
      else if (before) log.info({ state: report.state, pause: report.pauseMessage }, 'state');
    }
    for (const warning of report.warnings) if (!before?.warnings.includes(warning)) log.warn(warning);
    this.onReport(report, before);
    for (const look of this.waiting) look();
  }
}

function faulted(report: MachineReport, fault: Problem): MachineReport {
  const { run } = report;
  return {
    ...report,
    state: 'fault',
    fault,
    run: run?.outcome === 'active' ? { ...run, outcome: 'faulted', fault } : run,
  };
}
