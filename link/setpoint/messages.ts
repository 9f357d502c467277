import type { Problem } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import type { Inputs, Outputs } from '../link.js';
import { FieldReader, FieldWriter } from './fields.js';
import { frame } from './framing.js';

export const PROTOCOL_VERSION = 1;

/** Rounding to this unit adds at most 4 mm/s³ to the jerk measured at 1 kHz: about 0.01% of a router's limit. A degree has as many. */
export const UNITS_PER_MM = 1e9;

export function toUnits(mm: number): number {
  return Math.round(mm * UNITS_PER_MM);
}

export const SEQUENCE_MODULUS = 0x10000;

/** Numbered on the wire by their place in these lists. */
export const FAULTS = [
  'none',
  'underrun',
  'heartbeat',
  'halted',
  'overflow',
  'anchor',
  'limit',
  'estop',
  'door',
  'homing',
  'probe',
  'explained',
] as const;
export const REFUSALS = ['none', 'version', 'joints', 'period', 'busy', 'restarted'] as const;
export type Fault = (typeof FAULTS)[number];
export type Refusal = (typeof REFUSALS)[number];

export interface Hello {
  type: 'hello';
  version: number;
  clearFault: boolean;
  periodNs: number;
  /** Entries to gather before leaving rest. */
  startEntries: number;
  watchdogMs: number;
  /** One a joint, which is how the controller learns their number. */
  brakeMmPerS2: number[];
  /** The letters of the joints after Z, in their order. Absent if there are none. */
  rotaries?: string | undefined;
}

export function rotariesOf({ rotary }: Machine): string | undefined {
  return rotary?.joints.map(({ name }) => name).join('');
}

/** Each takes two bits of a hello's flags, above the first; with none, the flags are those of a three-joint host. */
const ROTARY_LETTERS = ['', 'a', 'b', 'c'];

function helloFlags({ clearFault, rotaries = '' }: Hello): number {
  return [...rotaries].reduce(
    (bits, letter, i) => bits + 2 * 4 ** i * ROTARY_LETTERS.indexOf(letter),
    Number(clearFault),
  );
}

function readHelloFlags(bits: number): Pick<Hello, 'clearFault' | 'rotaries'> {
  const rotaries = [2, 8].map((weight) => ROTARY_LETTERS[Math.floor(bits / weight) % 4]).join('');
  return { clearFault: bit(bits, 0), ...(rotaries && { rotaries }) };
}

/** The state of the machine, which ends every welcome and status. */
export interface Condition {
  fault: Fault;
  homed: boolean;
  /** How often, since it started, the controller has stopped the motors dead. */
  losses: number;
  inputs: Inputs;
  outputs: Outputs;
  position: number[];
  /** Where the probe closed, if it did so in the latest motion. */
  contact?: number[] | undefined;
}

export interface Welcome {
  type: 'welcome';
  version: number;
  refusal: Refusal;
  simulated: boolean;
  canHome: boolean;
  canProbe: boolean;
  /** This is its first session since it started. */
  fresh: boolean;
  capacity: number;
  /** Entries that it wants in hand on top of the host's lead. */
  reserve: number;
  /** And on top of those, this share of the time that it would take to brake. */
  brakingPercent: number;
  condition: Condition;
}

export interface Status {
  type: 'status';
  /** The sequence number awaited, which acknowledges all before it. */
  next: number;
  /** A frame was damaged or came out of order: send `next` again. */
  resend: boolean;
  moving: boolean;
  /** Entries executed in this session. */
  executed: number;
  /** Further entries that have left the buffer, but are not yet executed. */
  underWay: number;
  /** The fewest setpoints to spare since leaving rest, not counting the run down to a rest already received. */
  least: number | undefined;
  condition: Condition;
}

export interface Home {
  type: 'home';
  seekMmPerMin: number;
  latchMmPerMin: number;
  pullOff: number;
  /** For each joint: the longest way to its switch, with the sign of that direction, and its position once homed. */
  joints: { search: number; home: number }[];
}

export interface Probe {
  type: 'probe';
  feedMmPerMin: number;
  target: number[];
}

/** Messages that the controller queues and executes in order. */
export type Queued =
  | { type: 'move'; jerks: number[] }
  | { type: 'anchor'; rest: boolean; position: number[] }
  | { type: 'outputs'; outputs: Outputs }
  | Home
  | Probe
  | { type: 'cancel' };

export type Body =
  | Hello
  | Welcome
  | Status
  | { type: 'ping' }
  | { type: 'halt' }
  | { type: 'explain'; problem: Problem }
  | (Queued & { sequence: number });
export type Message = Body & { session: number };

const TYPE = {
  hello: 1,
  ping: 2,
  halt: 3,
  move: 0x10,
  anchor: 0x11,
  outputs: 0x12,
  home: 0x13,
  probe: 0x14,
  cancel: 0x15,
  welcome: 0x81,
  status: 0x82,
  explain: 0x83,
};

/** Feeds travel as whole µm/min. */
const FEED_UNITS_PER_MM = 1000;

/** Three texts of this length fit a frame. */
const MAX_TEXT_BYTES = 320;

function bitsOf(...flags: boolean[]): number {
  return flags.reduce((bits, flag, place) => bits + (flag ? 2 ** place : 0), 0);
}

function bit(bits: number, place: number): boolean {
  return Math.floor(bits / 2 ** place) % 2 === 1;
}

function feedUnits(mmPerMin: number): number {
  return Math.ceil(mmPerMin * FEED_UNITS_PER_MM);
}

function writeOutputs(out: FieldWriter, { spindleRpm, flood, mist }: Outputs): void {
  out.signed([Math.round(spindleRpm)]).unsigned(bitsOf(flood, mist));
}

function readOutputs(fields: FieldReader): Outputs {
  const spindleRpm = fields.signed();
  const coolant = fields.unsigned();
  return { spindleRpm, flood: bit(coolant, 0), mist: bit(coolant, 1) };
}

function writeCondition(out: FieldWriter, condition: Condition): void {
  const { fault, homed, losses, inputs, outputs, position, contact } = condition;
  out.unsigned(FAULTS.indexOf(fault), bitsOf(homed, contact !== undefined), losses);
  out.unsigned(bitsOf(inputs.emergencyStop, inputs.door, inputs.probe, ...inputs.limits));
  writeOutputs(out, outputs);
  out.signed(position).signed(contact ?? []);
}

function readCondition(fields: FieldReader): Condition {
  // A fault that this version cannot name is still a fault.
  const fault = FAULTS[fields.unsigned()] ?? 'halted';
  const flags = fields.unsigned();
  const losses = fields.unsigned();
  const switches = fields.unsigned();
  const outputs = readOutputs(fields);
  const position = fields.list('signed');
  const contact = bit(flags, 1) ? position.splice(position.length / 2) : undefined;
  const limits = position.map((_, joint) => bit(switches, 3 + joint));
  const inputs = { emergencyStop: bit(switches, 0), door: bit(switches, 1), probe: bit(switches, 2), limits };
  return { fault, homed: bit(flags, 0), losses, inputs, outputs, position, contact };
}

function pairsOf(values: number[]): Home['joints'] {
  return Array.from({ length: values.length >> 1 }, (_, at) => ({
    search: values[2 * at]!,
    home: values[2 * at + 1]!,
  }));
}

/** The bytes on the wire, delimiters included. */
export function encode(session: number, body: Body): Uint8Array {
  const out = new FieldWriter().fixed(TYPE[body.type], 1).fixed(session, 4);
  if ('sequence' in body) out.fixed(body.sequence, 2);
  switch (body.type) {
    case 'hello':
      out.unsigned(body.version, helloFlags(body), body.periodNs, body.startEntries, body.watchdogMs);
      out.unsigned(...body.brakeMmPerS2);
      break;
    case 'ping':
    case 'halt':
    case 'cancel':
      break;
    case 'move':
      out.signed(body.jerks);
      break;
    case 'anchor':
      out.unsigned(Number(body.rest)).signed(body.position);
      break;
    case 'outputs':
      writeOutputs(out, body.outputs);
      break;
    case 'home':
      out.unsigned(feedUnits(body.seekMmPerMin), feedUnits(body.latchMmPerMin), body.pullOff);
      out.signed(body.joints.flatMap(({ search, home }) => [search, home]));
      break;
    case 'probe':
      out.unsigned(feedUnits(body.feedMmPerMin)).signed(body.target);
      break;
    case 'welcome':
      out.unsigned(body.version, REFUSALS.indexOf(body.refusal));
      out.unsigned(bitsOf(body.simulated, body.canHome, body.canProbe, body.fresh), body.capacity);
      out.unsigned(body.reserve, body.brakingPercent);
      writeCondition(out, body.condition);
      break;
    case 'status':
      out.fixed(body.next, 2).unsigned(bitsOf(body.resend, body.moving));
      out.unsigned(body.executed, body.underWay, body.least === undefined ? 0 : body.least + 1);
      writeCondition(out, body.condition);
      break;
    case 'explain':
      for (const text of [body.problem.code, body.problem.message, body.problem.remedy]) out.text(text, MAX_TEXT_BYTES);
  }
  return frame(out.bytes);
}

/** Undefined for a payload that is no message of this version. */
export function decode(payload: Uint8Array): Message | undefined {
  const fields = new FieldReader(payload);
  const message = read(fields);
  return fields.malformed ? undefined : message;
}

// Object literals are evaluated in order, so each one lists its fields as they lie on the wire.
function read(fields: FieldReader): Message | undefined {
  const type = fields.fixed(1);
  const session = fields.fixed(4);
  const flag = (): boolean => bit(fields.unsigned(), 0);
  const feed = (): number => fields.unsigned() / FEED_UNITS_PER_MM;
  switch (type) {
    case TYPE.hello:
      return {
        type: 'hello',
        session,
        version: fields.unsigned(),
        ...readHelloFlags(fields.unsigned()),
        periodNs: fields.unsigned(),
        startEntries: fields.unsigned(),
        watchdogMs: fields.unsigned(),
        brakeMmPerS2: fields.list('unsigned'),
      };
    case TYPE.ping:
      return { type: 'ping', session };
    case TYPE.halt:
      return { type: 'halt', session };
    case TYPE.move:
      return { type: 'move', session, sequence: fields.fixed(2), jerks: fields.list('signed') };
    case TYPE.anchor:
      return { type: 'anchor', session, sequence: fields.fixed(2), rest: flag(), position: fields.list('signed') };
    case TYPE.outputs:
      return { type: 'outputs', session, sequence: fields.fixed(2), outputs: readOutputs(fields) };
    case TYPE.home:
      return {
        type: 'home',
        session,
        sequence: fields.fixed(2),
        seekMmPerMin: feed(),
        latchMmPerMin: feed(),
        pullOff: fields.unsigned(),
        joints: pairsOf(fields.list('signed')),
      };
    case TYPE.probe:
      return { type: 'probe', session, sequence: fields.fixed(2), feedMmPerMin: feed(), target: fields.list('signed') };
    case TYPE.cancel:
      return { type: 'cancel', session, sequence: fields.fixed(2) };
    case TYPE.welcome: {
      const version = fields.unsigned();
      const refusal = REFUSALS[fields.unsigned()] ?? 'version';
      const flags = fields.unsigned();
      return {
        type: 'welcome',
        session,
        version,
        refusal,
        simulated: bit(flags, 0),
        canHome: bit(flags, 1),
        canProbe: bit(flags, 2),
        fresh: bit(flags, 3),
        capacity: fields.unsigned(),
        reserve: fields.unsigned(),
        brakingPercent: fields.unsigned(),
        condition: readCondition(fields),
      };
    }
    case TYPE.status: {
      const next = fields.fixed(2);
      const flags = fields.unsigned();
      return {
        type: 'status',
        session,
        next,
        resend: bit(flags, 0),
        moving: bit(flags, 1),
        executed: fields.unsigned(),
        underWay: fields.unsigned(),
        least: oneLess(fields.unsigned()),
        condition: readCondition(fields),
      };
    }
    case TYPE.explain:
      return {
        type: 'explain',
        session,
        problem: { code: fields.text(), message: fields.text(), remedy: fields.text() },
      };
    default:
      return undefined;
  }
}

function oneLess(value: number): number | undefined {
  return value === 0 ? undefined : value - 1;
}

/** How far sequence number `to` lies ahead of `from`, round the wrap. */
export function sequenceGap(from: number, to: number): number {
  return (to - from + SEQUENCE_MODULUS) % SEQUENCE_MODULUS;
}
