import type { Problem } from '../../config/errors.js';
import { jointsOf, type Machine } from '../../config/machine.js';
import { type Fault, PROTOCOL_VERSION, rotariesOf, type Welcome } from './messages.js';

const RESET = 'Check the tool and the part, then send reset.';

export const FAULT_PROBLEMS: Record<Exclude<Fault, 'none'>, Problem> = {
  underrun: {
    code: 'UNDERRUN',
    message: 'The controller ran short of setpoints, braked along the path and turned the spindle off.',
    remedy: `${RESET} If it happens again, raise link.leadMs or take load off the computer or the network.`,
  },
  heartbeat: {
    code: 'HEARTBEAT_LOST',
    message: 'The controller stopped hearing from the daemon, and turned the spindle off.',
    remedy: `Check the cable or the network. ${RESET}`,
  },
  halted: { code: 'CONTROLLER_HALTED', message: 'The controller was halted.', remedy: RESET },
  overflow: {
    code: 'BUFFER_OVERFLOW',
    message: 'The controller received more than its buffer holds.',
    remedy: `Check the capacity that its firmware announces. ${RESET}`,
  },
  anchor: {
    code: 'POSITION_MISMATCH',
    message: 'The controller and the daemon disagree on the commanded position.',
    remedy: `Check the firmware's decoder against docs/setpoint-protocol.md. ${RESET}`,
  },
  limit: {
    code: 'LIMIT_SWITCH',
    message: 'A limit switch closed, and the motors were stopped dead.',
    remedy: `${RESET} Jog off the switch, and home the machine.`,
  },
  estop: {
    code: 'EMERGENCY_STOP',
    message: 'The emergency stop was pressed.',
    remedy: `Release it. ${RESET} Home the machine afterwards.`,
  },
  door: {
    code: 'DOOR_OPEN',
    message: 'The door was open while the machine was at work, so it stopped and turned the spindle off.',
    remedy: 'Close the door, then send reset.',
  },
  homing: {
    code: 'HOMING_FAILED',
    message: 'A home switch did not close within the travel, or did not open again.',
    remedy: "Check the switches, and the machine file's home and homing.pullOffMm, then send reset.",
  },
  probe: {
    code: 'PROBE_CLOSED',
    message: 'The probe was closed before the move began.',
    remedy: 'Send reset, then move clear of the probe or check its wiring.',
  },
  explained: { code: 'CONTROLLER_HALTED', message: 'The controller stopped, and its reason was lost.', remedy: RESET },
};

export const RESTART_PROBLEM: Problem = {
  code: 'CONTROLLER_RESET',
  message: 'The controller restarted, and has forgotten the job and its position.',
  remedy: `Check its power supply. ${RESET} Home the machine afterwards.`,
};

export function silenceProblem(timeoutMs: number): Problem {
  return {
    code: 'LINK_LOST',
    message: `The controller has not answered for ${timeoutMs} ms.`,
    remedy: `Check its power and the cable or the network. ${RESET}`,
  };
}

/** The smallest buffer that holds a few frames. */
export const MIN_CAPACITY = 64;

/** Why this controller cannot be driven, if there is a reason. */
export function mismatchOf(welcome: Welcome, machine: Machine): Problem | undefined {
  const [joints, rotaries] = [jointsOf(machine).length, rotariesOf(machine)?.toUpperCase()];
  const { version, refusal, capacity } = welcome;
  const { position } = welcome.condition;
  const mismatch = (message: string): Problem => ({
    code: 'CONTROLLER_MISMATCH',
    message,
    remedy: 'Make the machine file and the firmware agree, then send reset.',
  });
  if (refusal === 'version' || version !== PROTOCOL_VERSION)
    return mismatch(`The controller speaks protocol version ${version}, and the daemon ${PROTOCOL_VERSION}.`);
  if (refusal === 'joints' && position.length === joints && rotaries)
    return mismatch(`The controller's rotary joints are not ${[...rotaries].join(' and ')}, in that order.`);
  if (refusal === 'joints' || position.length !== joints)
    return mismatch(`The controller has ${position.length} joints, and the machine file ${joints}.`);
  if (refusal === 'period') return mismatch(`The controller cannot run at a period of ${machine.periodMs} ms.`);
  if (capacity < MIN_CAPACITY)
    return mismatch(`The controller buffers ${capacity} entries, and at least ${MIN_CAPACITY} are needed.`);
  return undefined;
}
