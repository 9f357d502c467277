import { randomInt } from 'node:crypto';
import { ArcmillError } from '../../config/errors.js';
import type { Machine } from '../../config/machine.js';
import { KlipperSink } from '../../link/klipper/sink.js';
import { worstCaseBaud } from '../../link/setpoint/budget.js';
import { SetpointStream } from '../../link/setpoint/stream.js';
import type { SetpointSink } from '../../link/setpoint-sink.js';

export interface SinkOptions {
  machine: Machine;
  leadMs: number;
  timeoutMs: number;
  /** Infinity where bytes are not paced. */
  baud: number;
  write: (bytes: Uint8Array) => void;
}

export function requireThreeAxes({ name, rotary }: Machine, driver: string): void {
  if (!rotary) return;
  throw new ArcmillError({
    code: 'LINK_UNABLE',
    message: `${driver} drives only X, Y and Z, and the machine "${name}" has rotary joints.`,
    remedy:
      'Connect the daemon straight to a controller of the setpoint protocol, or write a program with "arcmill export".',
    place: { field: 'rotary' },
  });
}

/** The host's end of a protocol in which the controller follows the host's timing. */
export function sinkFor(protocol: 'setpoint' | 'klipper', options: SinkOptions): SetpointSink {
  const { machine, baud } = options;
  if (protocol === 'klipper') {
    requireThreeAxes(machine, 'The Klipper link');
    return new KlipperSink(options);
  }
  if (baud < worstCaseBaud(machine))
    throw new ArcmillError({
      code: 'LINK_TOO_SLOW',
      message: `This machine's setpoints can need ${worstCaseBaud(machine)} baud, and the link has ${baud}.`,
      remedy: "Raise the baud rate, or lengthen the machine file's periodMs.",
      place: { field: 'link.baud' },
    });
  return new SetpointStream({ ...options, firstSession: randomInt(2 ** 32) });
}
