import { closeSync, openSync, writeFileSync } from 'node:fs';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { DAEMON_DEFAULTS, usualBaudOf } from '../../config/daemon.js';
import { ArcmillError, type Problem } from '../../config/errors.js';
import { jointsOf, type Machine } from '../../config/machine.js';
import { minus, type Vec3 } from '../../geometry/vector.js';
import { stepMm } from '../../hil-sim/axes/axes.js';
import { INJECTIONS, type InjectionName } from '../../hil-sim/faults.js';
import { ToolLocator } from '../../hil-sim/measure/tool-locator.js';
import { FIRMWARES } from '../../hil-sim/simulator.js';
import type { Inspection } from '../../hil-sim/verify/verification.js';
import { Witness } from '../../hil-sim/verify/witness.js';
import type { Transport, TransportEvents } from '../../link/transports/transport.js';
import { mountFor, mountOfOptions } from '../../planner/machine-fit.js';
import { isTilted } from '../../planner/plan-file/plan.js';
import { type LoginSettings, readLogin } from '../access/broker-login.js';
import { requireThreeAxes } from '../motion/sinks.js';
import { TraceWriter } from '../offline/trace-writer.js';
import { refuseFailed } from '../offline/verify-plan.js';
import { type PlannedFault, startStandalone } from '../sim/standalone.js';
import { checkOutput } from '../store/whole-file.js';
import { addCheckOptions, type CheckFlags, concludeChecks, inputsOf, planFileForChecks } from './checks.js';
import { addJsonOption, addMachineOption, choiceOf, loadMachine } from './common-options.js';
import {
  addExamples,
  baudOption,
  idOption,
  parseBrokerUrl,
  parsePoint,
  readNumber,
  speedOption,
  untilSignalled,
  workOffsetOption,
} from './daemon-options.js';
import { addLoginOptions } from './login-options.js';
import { addJobOptions, jobOptionsOf } from './options.js';
import {
  formatCount,
  formatDuration,
  printable,
  printResult,
  printWarnings,
  type Row,
  withProgress,
} from './output.js';
import { formatLimitUse } from './summary-rows.js';

interface SimFlags extends CheckFlags, LoginSettings {
  job?: string;
  workOffset?: Vec3;
  protocol: keyof typeof FIRMWARES;
  pty?: string;
  mqtt?: string;
  id?: string;
  baud?: number;
  speed?: number | 'max';
  trace?: string;
  unhomed?: Vec3;
  probeZ?: number;
  fault?: PlannedFault[];
}

const FAULT_NAMES = Object.keys(INJECTIONS).join(', ');

function addFault(text: string, earlier: PlannedFault[] = []): PlannedFault[] {
  const [, name = '', seconds = ''] = /^(\w+)@([^-].*)$/.exec(text.toLowerCase()) ?? [];
  if (!Object.hasOwn(INJECTIONS, name))
    throw new InvalidArgumentError(`Write NAME@SECONDS, as door@2.5, with one of ${FAULT_NAMES}.`);
  return [...earlier, { name: name as InjectionName, afterS: readNumber(seconds) }];
}

async function openTransport(flags: SimFlags, events: TransportEvents): Promise<Transport> {
  const { pty, mqtt, id } = flags;
  if (pty !== undefined) return (await import('../sim/pty.js')).openPty(pty, events);
  const { openMqtt } = await import('../../link/transports/mqtt.js');
  const login = readLogin(mqtt!, flags);
  return openMqtt({ url: mqtt!, login, machineId: id ?? DAEMON_DEFAULTS.id, side: 'controller' }, events);
}

/** Written as it comes, since a run has no known end. It is opened at the first write, after any refusal to start. */
function traceTo(
  path: string,
  machine: Machine,
): { add: (timeS: number, joints: Float64Array) => void; close: () => void } {
  let descriptor: number | undefined;
  const writer = new TraceWriter(
    (bytes) => {
      descriptor ??= openSync(path, 'w');
      writeFileSync(descriptor, bytes);
    },
    machine.rotary && jointsOf(machine).map(({ name }) => name),
  );
  const locator = machine.rotary && new ToolLocator(machine, { workOffsetMm: [0, 0, 0], toolLengthMm: 0 });
  const add = (timeS: number, joints: Float64Array): void =>
    locator ? writer.add(timeS, joints.subarray(0, 3), locator.locate(joints).axis, joints) : writer.add(timeS, joints);
  const close = (): void => {
    writer.flush();
    closeSync(descriptor!);
  };
  return { add, close };
}

/** The controller is sent only positions. The job tells what tools they are of, and what stock lies there. */
async function witnessOf(input: string, flags: SimFlags, machine: Machine, command: Command): Promise<Witness> {
  const { job, setup } = await planFileForChecks(input, flags, machine);
  printWarnings(job.summary.warnings);
  const workOffsetMm = flags.workOffset ?? job.plan.work?.offsetMm;
  if (!workOffsetMm) command.error("error: option '--job' needs '--work-offset', the one that the job is run at");
  const doubtMm = (setup.doubtMm ?? 0) + (flags.protocol === 'setpoint' ? 0 : stepMm(machine));
  // The work offset includes the tool's length, which a controller is not told.
  const toolLengthMm = isTilted(job.plan)
    ? mountFor(job.plan, machine, mountOfOptions(job.plan, jobOptionsOf(flags))).toolLengthMm
    : 0;
  const mount = { workOffsetMm: minus(workOffsetMm, [0, 0, toolLengthMm]), toolLengthMm };
  return new Witness(job.plan.operations, { ...setup, doubtMm }, { machine, wholeSteps: false, workOffsetMm, mount });
}

/** An interrupt that comes this long after the one that ended the run is a second one, and no echo of the first. */
const ECHO_MS = 500;

function judge(witness: Witness): Promise<Inspection> {
  const startMs = performance.now();
  return withProgress(async (onProgress) =>
    witness.finish((stage, fraction) => {
      if (performance.now() - startMs > ECHO_MS) process.removeAllListeners('SIGINT');
      onProgress(stage, fraction);
    }),
  );
}

async function run(flags: SimFlags, command: Command): Promise<void> {
  if (flags.pty === undefined && flags.mqtt === undefined)
    command.error("error: give '--pty <path>' or '--mqtt <url>'");
  const { protocol, speed = 1 } = flags;
  if (speed !== 1 && protocol !== 'setpoint')
    command.error("error: option '--speed' needs '--protocol setpoint', whose host follows the controller's clock");
  const { job } = flags;
  if (
    job === undefined &&
    (flags.workOffset || flags.part || flags.cutStock || flags.maxLeft || Object.keys(jobOptionsOf(flags)).length > 0)
  )
    command.error("error: the options that describe the work need '--job <input>'");
  const machine = loadMachine(flags.machine);
  if (protocol !== 'setpoint') requireThreeAxes(machine, `The simulated ${protocol} firmware`);
  if (flags.trace !== undefined) checkOutput(flags.trace, inputsOf(job, flags));
  const witness = job === undefined ? undefined : await witnessOf(job, flags, machine, command);
  const trace = flags.trace === undefined ? undefined : traceTo(flags.trace, machine);
  const signalled = untilSignalled();
  let onLost!: (problem: Problem) => void;
  const lost = new Promise<Problem>((resolve) => {
    onLost = resolve;
  });
  const end = await startStandalone({
    machine,
    protocol,
    baud: flags.baud ?? (flags.pty === undefined ? Infinity : usualBaudOf(protocol, machine)),
    speed,
    unhomedAtMm: flags.unhomed,
    probeZMm: flags.probeZ,
    faults: flags.fault ?? [],
    open: (events) => openTransport(flags, events),
    onInjected: (name) => process.stderr.write(`injected: ${name}\n`),
    onPosition: (timeS, machineMm, spindleRpm) => {
      trace?.add(timeS, machineMm);
      witness?.add(timeS, machineMm, spindleRpm);
    },
    onFault: (fault) => process.stderr.write(`fault: ${fault}\n`),
    onLost,
  });
  process.stderr.write(`The simulator is ready on ${printable(flags.pty ?? 'the broker')}. Ctrl-C ends it.\n`);
  const problem = await Promise.race([signalled, lost]);
  const summary = await end();
  trace?.close();
  const inspection = witness && (await judge(witness));
  const verification = inspection?.verification;

  const { setpoints, seconds, machineMm, limitUse, faults, stalledMs } = summary;
  const rows: Row[] = [
    [
      'Executed',
      `${setpoints === undefined ? '' : `${formatCount(setpoints, 'setpoint')}, `}${formatDuration(seconds)}`,
    ],
    ['Position', machineMm.map((mm) => mm.toFixed(3)).join(', ')],
    ...(limitUse ? [['Limit use', formatLimitUse(limitUse)] satisfies Row] : []),
    ['Faults', faults.join(', ') || 'none'],
    ...(inspection ? concludeChecks(inspection, flags) : []),
  ];
  const warnings = stalledMs > 0 ? [`The computer was busy, and the simulator's clock lost ${stalledMs} ms.`] : [];
  const result = { ...summary, verification, warnings };
  printResult(result, rows, flags.json);
  if (problem) throw new ArcmillError(problem);
  if (verification) refuseFailed(verification, job!);
}

export function registerSim(program: Command): void {
  const command = program
    .command('sim')
    .description('play a controller, behind a serial device or a broker, until interrupted')
    .addOption(choiceOf('--protocol <name>', 'the firmware to play', Object.keys(FIRMWARES)).default('setpoint'))
    .option('--pty <path>', 'make a serial device here (needs socat)')
    .addOption(
      new Option('--mqtt <url>', 'take the stream from this broker').argParser(parseBrokerUrl).conflicts('pty'),
    )
    .addOption(idOption())
    .addOption(baudOption())
    .addOption(speedOption())
    .option('--trace <trace.csv>', 'write where the mill truly went, in machine coordinates')
    .option('--unhomed <x,y,z>', 'start the mill there, unknown to the controller', parsePoint)
    .option('--probe-z <mm>', 'close the probe at this machine height', readNumber)
    .option('--fault <name@seconds>', `inject after that much motion; repeatable (${FAULT_NAMES})`, addFault)
    .option('--job <input>', 'cut the stock of this job along the positions that arrive, and check the result')
    .addOption(workOffsetOption());
  addExamples(
    addJsonOption(addJobOptions(addCheckOptions(addMachineOption(addLoginOptions(command))))),
    'sim --pty /tmp/mill',
    'sim --pty /tmp/mill --protocol grbl --fault door@5',
    'sim --pty /tmp/mill --job relief.plan.json --part relief.stl --work-offset 100,50,-80',
    'sim --mqtt mqtt://127.0.0.1:1883 --speed max --trace trace.csv',
  ).action(run);
}
