import type { DaemonConfig } from '../../config/daemon.js';
import type { Problem } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';
import type { BrokerLogin } from '../../link/transports/broker-client.js';
import type { RequestOf } from '../api/requests.js';
import type { MachineReport } from './reports.js';

export type * from './reports.js';

export interface MotionSetup {
  config: DaemonConfig;
  machine: Machine;
  brokerUrl: string;
  brokerLogin?: BrokerLogin;
  storeFolder: string;
}

/** What the daemon knows of a job that it has planned. */
export interface StoredJob {
  file: string;
  workOffsetMm: Vec3 | undefined;
}

export type MachineCommand =
  | (RequestOf<'start'> & StoredJob & { job: string })
  | { verb: 'hold' | 'stop' }
  | RequestOf<'cancel' | 'restart' | 'resume' | 'override' | 'reset' | 'jog' | 'keep-jogging' | 'home'>
  | RequestOf<'zero' | 'offset' | 'probe' | 'tool' | 'spindle' | 'coolant' | 'line'>;

export type MotionCall = MachineCommand | { verb: 'open'; setup: MotionSetup };

export type MotionNews =
  { type: 'report'; report: MachineReport } | { type: 'answer'; call: number; problem: Problem | undefined };
