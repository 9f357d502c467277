import { ArcmillError, problemOf } from '../../config/errors.js';
import type { Vec3 } from '../../geometry/vector.js';
import { badLine, type LineOrder, targetOf } from './one-line.js';
import { probeTowards } from './probing.js';
import type { Steps } from './sequencer.js';
import { requireSquare } from './squaring.js';
import type { Station } from './station.js';
import { changeTool } from './tool-change.js';

function aim(station: Station, { mm, frame }: NonNullable<LineOrder['move']>, select: LineOrder['select']): Vec3 {
  const { link, setup } = station;
  if (frame !== 'relative') station.requireHomed(frame === 'machine');
  const needed = mm.map((value) => value !== null);
  const originMm: Vec3 =
    frame === 'work' ? setup.requireMm(select, needed) : frame === 'machine' ? [0, 0, 0] : link.toolMm;
  const targetMm = targetOf(mm, originMm, link.toolMm);
  station.checkReach(targetMm);
  return targetMm;
}

/** Carries out a line of G-code in the same way on every link, within the soft limits. */
export function* runLine(station: Station, order: LineOrder): Steps<object | undefined> {
  const { modes, changeTo, outputs, dwellS, select, offset, move } = order;
  // Checked now so that nothing happens, and again below since a tool change moves the tool and its offset.
  if (move) aim(station, move, select);
  if (changeTo === undefined && (offset?.here || move?.frame === 'work' || (move && modes.motion === 'G38.2')))
    requireSquare(station, 'A line that probes or uses work coordinates');
  if (changeTo !== undefined) yield* changeTool(station, { tool: { number: changeTo } });
  const { maxRpm, spinUpS } = station.machine.spindle;
  const gainRpm = outputs.spindleRpm ? Math.abs(outputs.spindleRpm - station.outputs.spindleRpm) : 0;
  yield* station.switchOutputs(outputs);
  const seconds = (dwellS ?? 0) + (spinUpS * gainRpm) / maxRpm;
  if (seconds > 0) yield* station.go((way) => way.moves.push({ kind: 'dwell', seconds }));
  if (select) station.setup.select(select);
  if (offset?.here) station.touchOff(offset.mm, offset.system);
  else if (offset) station.setOffset(offset.system ?? station.setup.active, offset.mm);
  if (!move) return undefined;
  const targetMm = aim(station, move, select);
  if (modes.motion === 'G38.2') return { contactMm: yield* probeTowards(station, targetMm, modes.feed!) };
  yield* station.go((way) => way.to(targetMm, modes.motion === 'G1' ? modes.feed : undefined));
  return undefined;
}

/** Passes a line in the firmware's own language to it, and returns its reply. */
export function* askFirmware(station: Station, line: string): Steps<{ reply: string[] }> {
  station.requireAbility('firmwareLines');
  // Grbl acts on these characters wherever they stand in a line.
  if (/[^ -}]|[!?]/.test(line)) throw badLine('A line for the firmware takes plain ASCII, without !, ? or ~.');
  if (/^\$\s*J\s*(=|O\s*G)/i.test(line)) throw badLine('A jog of the firmware would not stop if its client were lost.');
  let answer: { reply: string[] } | ArcmillError | undefined;
  station.link.sendLine(line).then(
    (reply) => (answer = { reply }),
    (error: unknown) => (answer = new ArcmillError(problemOf(error))),
  );
  yield { until: 'true', test: () => answer !== undefined };
  if (answer instanceof ArcmillError) throw answer;
  return answer!;
}
