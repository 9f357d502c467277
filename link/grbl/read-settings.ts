import { ArcmillError, type Problem } from '../../config/errors.js';
import type { Transport, TransportEvents } from '../transports/transport.js';
import { Channel } from './channel.js';
import { BOOT_MS } from './controller.js';
import { FLUIDNC_QUERIES, familyOf } from './identity.js';
import { lineRefused, mismatch } from './problems.js';

const TICK_MS = 10;
const POLL_MS = 250;
const ANSWER_MS = 5000;

const SILENT: Problem = {
  code: 'NOT_CONNECTED',
  message: 'No Grbl answers on this port.',
  remedy: 'Check its power, the port and --baud. After a limit alarm, switch it off and on again.',
};

/**
 * The answers to `$I` and `$$`, and FluidNC's queries, for `identify`. Unlike the link it only asks: it does not hold,
 * reset or unlock the firmware, and leaves one that is at work alone.
 */
export async function readGrblSettings(open: (events: TransportEvents) => Promise<Transport>): Promise<string[]> {
  let state: string | undefined;
  let booted = false;
  let lost: Problem | undefined;
  const channel = new Channel((bytes) => transport.write(bytes), {
    onStatus: (report) => (state = report.state),
    onBanner: () => (booted = true),
    onAnswer: () => {},
    onAlarm: () => {},
  });
  const transport = await open({ onBytes: (bytes) => channel.receive(bytes), onLost: (problem) => (lost = problem) });

  // Time is counted in ticks, so that a stall of this computer is not taken for silence.
  let clockMs = 0;
  const wait = async (until: () => boolean, withinMs: number, pollMs?: number): Promise<boolean> => {
    for (const endMs = clockMs + withinMs; !until() && clockMs < endMs; clockMs += TICK_MS) {
      if (lost) throw new ArcmillError(lost);
      channel.tick(clockMs, pollMs);
      await new Promise((resolve) => setTimeout(resolve, TICK_MS));
    }
    return until();
  };
  const expect = async (until: () => boolean, pollMs?: number): Promise<void> => {
    if (await wait(until, ANSWER_MS, pollMs)) return;
    const { noise } = channel;
    throw new ArcmillError(noise ? mismatch(`The controller answers ${JSON.stringify(noise.slice(0, 60))}.`) : SILENT);
  };
  const ask = async (text: string, optional = false): Promise<string[]> => {
    const exchange = channel.send(text);
    await expect(() => exchange.error !== undefined);
    if (exchange.error && !optional) throw new ArcmillError(lineRefused(exchange.error, text));
    return exchange.output;
  };

  try {
    await wait(() => booted, BOOT_MS);
    await expect(() => state !== undefined, POLL_MS);
    if (state !== 'Idle' && state !== 'Alarm')
      throw new ArcmillError({
        code: 'WRONG_STATE',
        message: `The controller is in the state ${state}, and gives its settings only when idle.`,
        remedy: 'Let it finish, or stop it from the program that drives it.',
      });
    const lines = await ask('$I');
    const family = familyOf(lines);
    lines.push(...(await ask('$$')));
    if (family === 'FluidNC') for (const query of FLUIDNC_QUERIES) lines.push(...(await ask(query, true)));
    return lines;
  } finally {
    await transport.close();
  }
}
