import { basename } from 'node:path';
import { ArcmillError } from '../../config/errors.js';
import { distance, minus, type Vec3 } from '../../geometry/vector.js';
import { OUTPUTS_OFF, type Outputs } from '../../link/link.js';
import { formatMm } from '../../planner/job-size.js';
import { type Park, parkingPlace } from '../../planner/parking.js';
import type { PackedPlan, PlanPlace } from '../jobs/packed-plan.js';
import { checkBoxTravel } from '../offline/placement.js';
import type { JournalEntry } from '../store/journal.js';
import { lettersOf, positionInDoubt, type ToolName } from '../store/work-setup.js';
import type { RunReport } from './messages.js';
import { PlanCursor } from './plan-cursor.js';
import { rehearsalOf } from './rehearsal.js';
import { type Approach, clearHeightMm, endsRun, type Route, routeOf } from './route.js';
import type { RunMeter } from './run-meter.js';
import type { Ending, Steps } from './sequencer.js';
import { anglesOf, checkSquarable, homeAndSquare, squareUp } from './squaring.js';
import type { Station } from './station.js';
import { checkTiltedStart } from './tilted/refuse-start.js';
import { type Seat, TiltedJob } from './tilted/tilted-job.js';
import { requireToolLength } from './tilted/tool-length.js';
import { changeTool, measureReference, needsChange, needsReference } from './tool-change.js';

export interface RunOrder {
  job: string;
  plan: PackedPlan;
  /** Absent for the plan's beginning. */
  from: PlanPlace | undefined;
  /** The job's own offset, for the first tool that it uses. */
  workOffsetMm?: Vec3 | undefined;
  /** The interrupted run that this one goes on with. */
  restarts?: JournalEntry;
  /** Home first, if the machine can and has not. */
  home: boolean;
  /** Without a lift, the lowest point of the path is raised clear of the work. */
  dryRun?: { liftMm: number | undefined } | undefined;
}

/** One run of a job: a run of the link for each stretch between pauses and tool changes, journalled as it is executed. */
export class JobRun {
  private readonly cursor: PlanCursor;
  private readonly tilted: TiltedJob | undefined;
  /** The job is on a simulator and nobody has said where the work lies. */
  private placed = false;
  private manualOutputs: Outputs = OUTPUTS_OFF;
  private route: Route | undefined;
  /** Where the last stretch left the tool on the path. */
  private left: { toolMm: Vec3; offsetMm: Vec3; tilt: string } | undefined;
  private buried: boolean;
  private earlierS = 0;
  private stretchS = 0;
  private finished = false;
  private ending: Ending | undefined;

  constructor(
    private readonly station: Station,
    readonly order: RunOrder,
    /** `realTime` says that this thread's scheduling must keep ahead of a controller. */
    private readonly host: { meter: RunMeter | undefined; realTime: boolean },
  ) {
    this.cursor = new PlanCursor(order.plan, order.from ?? { step: 0, alongMm: 0 });
    this.buried = order.from !== undefined;
    this.tilted = order.plan.facts.toolLengthMm === undefined ? undefined : new TiltedJob(station, order.plan);
  }

  /** Stands in for the work offset where there is none. */
  get placedMm(): Vec3 | undefined {
    return this.placed ? this.order.plan.facts.placedMm : undefined;
  }

  /** Stands in for a tilted tool's length on a simulator. */
  get assumedLengthMm(): number | undefined {
    const { setup, link } = this.station;
    if (!this.tilted || !link.status().simulated) return undefined;
    return this.placed || setup.gaugeMm === undefined ? this.order.plan.facts.toolLengthMm : undefined;
  }

  get active(): boolean {
    return this.ending === undefined;
  }

  report(): Omit<RunReport, 'number' | 'health' | 'measured'> {
    const { order, cursor, ending } = this;
    const { fraction, line } = cursor.reached;
    return {
      job: order.job,
      outcome: ending?.outcome ?? 'active',
      dryRun: order.dryRun !== undefined,
      fraction: ending?.outcome === 'completed' ? 1 : fraction,
      line,
      seconds: this.earlierS + this.stretchS,
      secondsLeft: cursor.secondsLeft,
      fault: ending?.outcome === 'faulted' ? ending.error : undefined,
    };
  }

  /** Takes in what the controller has executed. */
  follow(nowMs: number): void {
    const { route, cursor, station } = this;
    if (!route || this.ending) return;
    const { place, seconds } = station.link.status().run!;
    cursor.moveTo(route.placeOf(place));
    this.stretchS = seconds;
    if (!this.order.dryRun) station.journal.advance(cursor.reached, nowMs);
  }

  end(ending: Ending): void {
    this.ending = this.finished ? { outcome: 'completed', result: undefined } : ending;
    if (!this.order.dryRun) this.station.journal.mark(this.cursor.reached, this.ending.outcome);
  }

  *steps(): Steps {
    const { station, order, cursor } = this;
    const homes = order.home && station.link.abilities.home && !station.homed;
    if (!homes) station.requireHomed();
    if (this.tilted)
      checkTiltedStart(station, {
        ...order,
        homes,
        tool: cursor.step?.kind === 'tool' ? cursor.step.tool : cursor.before.tool,
      });
    else if (!homes) checkSquarable(station);
    this.prepare(homes || station.homed);
    if (homes || order.dryRun) yield* station.switchOutputs(OUTPUTS_OFF);
    if (homes) yield* homeAndSquare(station);

    if (cursor.step?.kind === 'tool') cursor.next();
    if (!order.dryRun) {
      if (cursor.before.tool) yield* this.load(cursor.before.tool, order.workOffsetMm !== undefined);
      if (this.tilted && needsReference(station)) yield* this.withdraw();
      yield* measureReference(station);
    }
    while (cursor.step) {
      const { step } = cursor;
      if (!endsRun(step)) {
        yield* this.cut();
        continue;
      }
      if (step.kind === 'pause') yield { until: 'resumed', message: step.message };
      else if (step.kind === 'park') yield* this.park(step);
      else if (!order.dryRun) yield* this.load(step.tool, false);
      cursor.next();
    }
    this.finished = true;
    yield* station.switchOutputs(OUTPUTS_OFF);
  }

  /** Makes every check that needs no motion, and only then changes the setup and the journal. */
  private prepare(homed: boolean): void {
    const { station, order, cursor } = this;
    const { setup, journal, link } = station;
    const { job, plan, restarts } = order;
    const work = restarts || order.workOffsetMm ? undefined : plan.facts.work;
    const workOffsetMm = order.workOffsetMm ?? (work?.offsetMm && this.withToolLength(work.offsetMm));
    if (work?.offsetMm && !homed) station.requireHomed(true);
    // Nearly every post names G54, so that does not displace an offset that was given to the daemon.
    if (work && !work.offsetMm && !(work.system === 'G54' && setup.active === 'given')) setup.select(work.system);
    if (restarts) this.restore(restarts);
    else this.placed = !workOffsetMm && link.status().simulated && setup.knownMm().every((mm) => mm === null);
    const offsetMm = workOffsetMm ? this.lifted(workOffsetMm) : this.offsetMm();
    this.checkTravel(offsetMm, homed);
    if (!restarts && station.homed) this.tilted?.checkStance(this.seatAt(offsetMm));
    if (workOffsetMm) setup.set('given', workOffsetMm, 'given');
    if (setup.tool === 'changing' && !cursor.before.tool && cursor.step?.kind !== 'tool')
      throw new ArcmillError({
        code: 'TOOL_LENGTH_UNKNOWN',
        message: 'A tool change was left unfinished, so the length of the tool in the spindle is not known.',
        remedy: 'Touch it off in Z, or change it again with "arcmill tool change".',
      });
    if (order.dryRun) return;
    this.manualOutputs = restarts?.outputs ?? station.outputs;
    journal.record({
      job,
      name: plan.facts.name,
      plan: basename(plan.file),
      frame: setup.frame,
      offset: this.journalledOffset(),
      outputs: this.manualOutputs,
      cause: 'lost',
      reached: cursor.reached,
    });
  }

  /** A tilted program states where the work truly lies, and the daemon's offsets include the tool's length. */
  private withToolLength([x, y, z]: Vec3): Vec3 {
    if (!this.tilted) return [x, y, z];
    requireToolLength(this.station);
    return [x, y, z + this.seatAt([x, y, z]).toolLengthMm];
  }

  private journalledOffset(): JournalEntry['offset'] {
    const { setup } = this.station;
    return this.placed ? null : { system: setup.active, storedMm: setup.storedMm(setup.active) };
  }

  private restore({ frame, offset }: JournalEntry): void {
    const { setup } = this.station;
    if (frame !== setup.frame)
      throw new ArcmillError({
        code: 'RESTART_UNAVAILABLE',
        message: `The job was begun on a ${frame} machine, and this one is ${setup.frame}.`,
        remedy: 'Touch off, and start the job again, at a line if need be.',
      });
    this.placed = !offset;
    if (!offset) return;
    const lost = lettersOf((axis) => offset.storedMm[axis] === null);
    if (lost) throw positionInDoubt(`the job's ${offset.system} offset no longer holds in ${lost}`);
    setup.restore(offset.system, offset.storedMm);
  }

  private get liftMm(): number {
    const { dryRun, plan } = this.order;
    if (!dryRun) return 0;
    return dryRun.liftMm ?? clearHeightMm(plan.facts, this.station.machine) - plan.facts.boundsMm.min[2];
  }

  private lifted([x, y, z]: Vec3): Vec3 {
    return [x, y, z + this.liftMm];
  }

  private offsetMm(): Vec3 {
    const { placedMm } = this;
    // A job that was placed to fit has no work beneath it.
    return placedMm ?? this.lifted(this.station.setup.requireMm());
  }

  /** Until a tool is in the spindle, the job is checked with the last one's length, or else with the plan's. */
  private seatAt(offsetMm: Vec3): Seat {
    const toolLengthMm = this.assumedLengthMm ?? this.station.setup.gaugeMm ?? this.order.plan.facts.toolLengthMm!;
    return { offsetMm, toolLengthMm };
  }

  private checkTravel(offsetMm: Vec3, homed: boolean): void {
    if (!homed) return;
    if (this.tilted) {
      this.tilted.check(this.cursor.place, this.seatAt(offsetMm));
      return;
    }
    const { machine, topMm } = this.station;
    const { boundsMm } = this.order.plan.facts;
    const roomMm = topMm - (boundsMm.max[2] + offsetMm[2] - this.liftMm);
    if (!this.placed && roomMm >= 0 && this.liftMm > roomMm)
      throw new ArcmillError({
        code: 'TRAVEL_EXCEEDED',
        message: `The dry run lifts the path by ${formatMm(this.liftMm)}, and there is room for ${formatMm(roomMm)}.`,
        remedy: 'Give a smaller --lift, and take the stock or the tool out if that does not clear it.',
      });
    checkBoxTravel(boundsMm, machine, offsetMm);
  }

  /** Leaves any rotary joints square. Only a tilted job knows how to draw a leaning tool out of its work. */
  private *withdraw(): Steps {
    if (this.tilted) yield* this.tilted.withdraw(this.seatAt(this.offsetMm()), this.buried);
    else yield* squareUp(this.station);
  }

  private *load(tool: ToolName, lengthGiven: boolean): Steps {
    const { station } = this;
    if (!needsChange(station.setup.tool, tool)) {
      station.setup.setTool(tool);
      return;
    }
    yield* this.withdraw();
    const clearMm = clearHeightMm(this.order.plan.facts, station.machine) + this.offsetMm()[2];
    const { plungeFeed } = station.machine.approach;
    const outMm = station.homed ? Math.min(clearMm, station.topMm) : clearMm;
    if (this.buried) yield* station.go((way) => way.toHeight(Math.max(way.hereMm[2], outMm), plungeFeed));
    yield* changeTool(station, { tool, clearMm, lengthGiven: lengthGiven || this.placed, tilts: !!this.tilted });
    this.left = undefined;
  }

  /** Without homing there are no machine coordinates, so the tool only stays clear of the work. */
  private *park(step: Park): Steps {
    const { station } = this;
    this.left = undefined;
    if (!station.homed) return;
    yield* this.withdraw();
    const [x, y, z] = parkingPlace(step, station.machine, this.order.plan.facts.name);
    yield* station.go((way) => {
      way.toHeight(station.topMm).over([x ?? way.hereMm[0], y ?? way.hereMm[1]]);
      if (!this.order.dryRun) way.toHeight(z ?? station.topMm, station.machine.approach.plungeFeed);
    });
  }

  private *uprightRoute(offsetMm: Vec3, onPath: boolean, approach: Omit<Approach, 'hereMm' | 'safeMm'>): Steps<Route> {
    const { station } = this;
    const { link, machine } = station;
    const { plan } = this.order;
    const hereMm = minus(link.toolMm, offsetMm);
    const clearMm = Math.max(clearHeightMm(plan.facts, machine) - this.liftMm, plan.facts.boundsMm.max[2]);
    const safeMm = onPath ? undefined : Math.max(hereMm[2], station.homed ? station.topMm - offsetMm[2] : clearMm);
    const route = routeOf(plan, this.cursor.place, machine, { ...approach, hereMm, safeMm });
    if (this.host.realTime) yield { until: 'true', test: rehearsalOf(route, machine, hereMm) };
    return route;
  }

  private *cut(): Steps {
    const { station, cursor, order, left } = this;
    const { link } = station;
    // A touch-off or a tool's length may have moved the job since it was last checked.
    station.requireHomed();
    const offsetMm = this.offsetMm();
    const seat = this.seatAt(offsetMm);
    // Checking a long tilted job afresh can outlast the heartbeat, which a controller minds only with an output on.
    if (this.tilted?.isChecked(seat) === false) yield* station.switchOutputs(OUTPUTS_OFF);
    this.checkTravel(offsetMm, station.homed);
    if (this.tilted) requireToolLength(station);
    else yield* squareUp(station);

    const tiltNow = (): string => JSON.stringify([anglesOf(station), this.tilted && seat.toolLengthMm]);
    const onPath =
      left?.tilt === tiltNow() && distance(left.toolMm, link.toolMm) === 0 && distance(left.offsetMm, offsetMm) === 0;
    const approach = {
      buried: this.buried,
      outputs: {
        now: station.outputs,
        wanted: order.dryRun ? OUTPUTS_OFF : { ...this.manualOutputs, ...cursor.before.outputs },
      },
      withoutOutputs: order.dryRun !== undefined,
    };
    const tilted =
      this.tilted &&
      (yield* this.tilted.enter(cursor.place, seat, { ...approach, onPath, rehearse: this.host.realTime }));
    this.earlierS += tilted?.enteringS ?? 0;
    const route = tilted ?? (yield* this.uprightRoute(offsetMm, onPath, approach));
    yield { until: 'allowed' };
    this.host.meter?.follow(tilted?.path ?? route, offsetMm, tilted?.tilt.toolLengthMm);
    link.run(route, offsetMm, { toleranceMm: order.plan.facts.toleranceMm, keepOutputs: true, tilt: tilted?.tilt });
    this.route = route;
    yield { until: 'run ends' };

    this.earlierS += link.status().run!.seconds;
    this.stretchS = 0;
    this.route = undefined;
    this.buried = false;
    this.host.meter?.follow(undefined, offsetMm);
    this.left = onPath || route.reachesPath ? { toolMm: link.toolMm, offsetMm, tilt: tiltNow() } : undefined;
    while (cursor.step && !endsRun(cursor.step)) cursor.next();
    if (cursor.step && !order.dryRun) station.journal.mark(cursor.reached);
  }
}
