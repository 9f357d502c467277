import { ArcmillError } from '../../../config/errors.js';
import type { ToolName } from '../../store/work-setup.js';
import type { Station } from '../station.js';
import { needsChange } from '../tool-change.js';
import { requireToolLength } from './tool-length.js';

interface Start {
  /** The run is to home the machine first. */
  homes: boolean;
  /** The first that it cuts with. */
  tool: ToolName | undefined;
  restarts?: object;
  dryRun?: { liftMm: number | undefined } | undefined;
}

/** Refuses a tilted run that the machine is not set up for. */
export function checkTiltedStart(station: Station, { homes, tool, restarts, dryRun }: Start): void {
  const { link, machine, setup } = station;
  if (!homes && !station.homed)
    throw new ArcmillError({
      code: 'NOT_HOMED',
      message: 'A tilted job turns about pivots in machine coordinates, and this machine cannot be homed.',
      remedy: 'Give each of its five joints a home switch, and "home" in the machine file.',
    });
  if (homes && restarts && machine.rotary!.joints.some(({ side }) => side === 'head'))
    throw new ArcmillError({
      code: 'RESTART_UNAVAILABLE',
      message: 'The position was lost with the head perhaps leaning in the work, and homing would lift it straight up.',
      remedy: 'Jog the tool clear, send "arcmill home", and restart again.',
    });
  if (link.status().simulated) return;
  if (dryRun && dryRun.liftMm === undefined)
    throw new ArcmillError({
      code: 'LIFT_UNKNOWN',
      message: 'No lift is known to keep a tilted tool and its holder clear of the stock.',
      remedy: 'Take the stock or the tool out, and give --lift, which may be 0.',
    });
  if (dryRun || !tool || !needsChange(setup.tool, tool)) requireToolLength(station);
}
