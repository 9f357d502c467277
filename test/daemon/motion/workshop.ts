import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { parseDaemonConfig, usualBaudOf } from '../../../config/daemon.js';
import { ArcmillError } from '../../../config/errors.js';
import { parseMachine } from '../../../config/machine.js';
import { parseRequest } from '../../../daemon/api/requests.js';
import { preparePlan } from '../../../daemon/jobs/prepare-plan.js';
import { linkFor } from '../../../daemon/motion/connection.js';
import { MachineControl } from '../../../daemon/motion/machine-control.js';
import { lineBetween } from '../../../geometry/nurbs/curve.js';
import { FIRMWARES, Simulator } from '../../../hil-sim/simulator.js';
import { measurePlan } from '../../../planner/plan-file/measure-plan.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { planJob } from '../../../planner/plan-job.js';

export const PROTOCOLS = ['setpoint', 'grbl', 'klipper'];

const STEP_MS = 2;

export function smallMill({ switches = true, ...rest } = {}) {
  const axis = { maxVelocity: 60, maxAcceleration: 800, maxJerk: 30_000, stepsPerMm: 200 };
  const home = (end) => (switches ? { home: end } : {});
  return parseMachine({
    periodMs: 2,
    axes: {
      x: { min: 0, max: 80, ...axis, ...home('min') },
      y: { min: 0, max: 80, ...axis, ...home('min') },
      z: { min: -40, max: 0, ...axis, ...home('max') },
    },
    homing: { seekFeed: 2400, latchFeed: 300, pullOffMm: 1 },
    probing: { seekFeed: 600, latchFeed: 100, backOffMm: 1 },
    approach: { clearanceMm: 2, plungeFeed: 600 },
    spindle: { maxRpm: 25_500, spinUpS: 0.2 },
    ...rest,
  });
}

/** Joins points into moves. Each is `[x, y, z]` for a rapid, `[x, y, z, feed]` for a cut, or an action. */
export function program(startMm, ...items) {
  let hereMm = startMm;
  return items.map((item, i) => {
    if (!Array.isArray(item)) return { ...item, line: 10 * (i + 1) };
    const [fromMm, feed] = [hereMm, item[3]];
    hereMm = item.slice(0, 3);
    const travel = { curve: lineBetween(fromMm, hereMm), source: { atMm: [0], lines: [10 * (i + 1)] } };
    return feed ? { kind: 'cut', feed, ...travel } : { kind: 'rapid', ...travel };
  });
}

export const codeOf = (promise) =>
  promise.then(
    () => 'accepted',
    (error) => error.code ?? error,
  );

/** The motion process's logic with a real store, a link and a simulated mill, all on one virtual clock. */
export class Workshop {
  readonly folder = mkdtempSync(join(tmpdir(), 'arcmill-workshop-'));
  readonly simulator;
  /** Called for each move of the mill, with its true position. */
  onMotion = (_mm) => {};
  /** Called for each setpoint that the controller executes, also at rest. */
  onSetpoint = (_mm) => {};
  nowMs = 0;
  link;
  control;
  private readonly baud;
  private unread = [];
  private ids = 0;
  private readonly plans = new Map();

  /** The mill stands at `startMm`, and its controller has just been switched on. */
  constructor(
    readonly protocol,
    readonly machine = smallMill(),
    startMm = [10, 10, -10],
  ) {
    this.baud = usualBaudOf(protocol, machine);
    this.simulator = new Simulator({
      baud: this.baud,
      machine,
      startMm,
      unhomed: true,
      firmware: FIRMWARES[protocol],
      write: (bytes) => this.unread.push(bytes),
      onMotion: (mm) => this.onMotion(mm),
      onSetpoint: (mm) => this.onSetpoint(mm),
    });
    onTestFinished(async () => {
      await this.control?.journal.settled();
      rmSync(this.folder, { recursive: true });
    });
  }

  get mill() {
    return this.simulator.mill;
  }

  get trueMm() {
    return [...this.mill.positionMm];
  }

  get report() {
    return this.control.report();
  }

  /** Starts a daemon on the store as the last one left it. */
  async boot(settings = {}) {
    const config = parseDaemonConfig({ link: { protocol: this.protocol }, ...settings });
    const setup = { config, machine: this.machine, brokerUrl: '', storeFolder: this.folder };
    this.unread = [];
    this.link = linkFor(setup, this.baud, (bytes) => this.simulator.receive(bytes));
    this.control = new MachineControl(
      { link: this.link, builtIn: true, onSimulated: undefined, open: async () => {} },
      setup,
    );
    await this.until(() => this.link.state !== 'connecting');
    return this;
  }

  /** Ends the daemon with no last word to the controller or the store. */
  kill() {
    this.link = this.control = undefined;
  }

  async until(reached) {
    for (let ms = 0; !reached(); ms += STEP_MS) {
      if (ms > 600_000) throw new Error(`Still ${this.report.state}: ${this.report.fault?.message}`);
      this.nowMs += STEP_MS;
      this.link?.tick(this.nowMs);
      for (const bytes of this.unread.splice(0)) this.link?.receive(bytes);
      this.control?.poll(this.nowMs);
      this.simulator.advance(STEP_MS);
      // The disk takes no virtual time, so that a seed decides everything.
      await this.control?.journal.settled();
    }
  }

  wait(ms) {
    const endMs = this.nowMs + ms;
    return this.until(() => this.nowMs >= endMs);
  }

  /** Until the machine waits for the operator. */
  async settle() {
    await this.until(
      () =>
        !['running', 'jogging', 'homing', 'probing', 'busy', 'holding', 'stopping', 'connecting'].includes(
          this.control.state,
        ),
    );
    return this.report;
  }

  /** Resolves with the request's id once it is accepted. */
  async send(verb, body = {}) {
    const id = `r${this.ids++}`;
    const request = verb === 'hold' || verb === 'stop' ? { verb } : parseRequest(verb, { id, ...body });
    await this.control.perform({ ...request, ...this.plans.get(body.job) });
    return id;
  }

  /** Sends a command and waits for its end. Resolves with its result, or throws its error. */
  async do(verb, body = {}) {
    const id = await this.send(verb, body);
    const task = (await this.settle()).tasks.find((one) => one.id === id);
    if (task?.error) throw new ArcmillError(task.error);
    return task?.result;
  }

  async lines(...lines) {
    for (const text of lines) await this.do('line', { text });
  }

  async storeGcode(job, lines) {
    const file = join(this.folder, 'plans', `${job}.moves`);
    const planned = await planJob({ name: `${job}.nc`, bytes: Buffer.from(lines.join('\n')) }, {}, this.machine);
    this.plans.set(job, { file });
    preparePlan(planned, this.machine, { limits: this.report.limits, toleranceMm: 0.005 }, file);
  }

  /** Each list of moves has a tool of its own. */
  store(job, operations, workOffsetMm = undefined, named = true) {
    const tools = operations.map((_, i) => ({ number: i + 1, shape: 'flat', diameter: 3, cornerRadius: 0 }));
    const plan = makePlan(
      tools,
      operations.map((moves, i) => ({ name: 'cut', tool: named ? i + 1 : undefined, moves })),
    );
    const file = join(this.folder, 'plans', `${job}.moves`);
    const summary = { input: { name: `${job}.nc` }, ...measurePlan(plan) };
    this.plans.set(job, { file, workOffsetMm });
    return preparePlan({ plan, summary }, this.machine, { limits: this.report.limits, toleranceMm: 0.005 }, file);
  }
}
