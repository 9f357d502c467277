import { createRequire } from 'node:module';
import { ArcmillError } from '../../config/errors.js';
import { DirectIo } from './direct-io.js';
import type { Transport, TransportEvents } from './transport.js';

// Importing it has Node parse all of its modules for their exports, which takes twice the time and 4 MB more.
const { SerialPort } = createRequire(import.meta.url)('serialport') as typeof import('serialport');

/** Many leads' worth. Beyond it nobody is reading, and what is queued could only be stale. */
const MAX_QUEUED_BYTES = 256 * 1024;

function refusal(path: string, { message }: Error): ArcmillError {
  const place = { file: path };
  if (/no such file|file not found/i.test(message))
    return new ArcmillError({
      code: 'PORT_MISSING',
      message: 'There is no such serial port.',
      remedy: 'Plug the controller in and check the name of its port, or use --sim to run without one.',
      place,
    });
  return new ArcmillError({
    code: 'PORT_UNAVAILABLE',
    message: `The serial port cannot be opened: ${message.replace(/^Error:? /, '')}`,
    remedy: 'Check that it is a serial port, that no other program has it open, and that you may use it (dialout).',
    place,
  });
}

export async function openSerial(path: string, baud: number, events: TransportEvents): Promise<Transport> {
  const port = new SerialPort({ path, baudRate: baud, autoOpen: false });
  await new Promise<void>((resolve, reject) =>
    port.open((error) => (error ? reject(refusal(path, error)) : resolve())),
  );
  let ended = false;
  const lose = (error?: Error | null): void => {
    if (ended) return;
    ended = true;
    events.onLost({
      code: 'PORT_LOST',
      message: `The serial port closed${error ? `: ${error.message}` : '.'}`,
      remedy: 'Plug the controller in again, check the tool and the part, then send reset.',
      place: { file: path },
    });
  };
  port.on('error', lose).on('close', lose);
  const binding = port.port!;
  const close = (): Promise<void> => new Promise((resolve) => (port.isOpen ? port.close(() => resolve()) : resolve()));
  const fail = (error: Error): void => {
    // The descriptor must be let go, or the device comes back under another name.
    if (!ended) setImmediate(close);
    lose(error);
  };
  const line = 'poller' in binding ? new DirectIo(binding, events.onBytes, fail) : port.on('data', events.onBytes);
  return {
    write(bytes) {
      if (!ended && line.writableLength < MAX_QUEUED_BYTES) line.write(bytes);
    },
    close() {
      ended = true;
      return close();
    },
  };
}
