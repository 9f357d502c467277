import { ArcmillError } from '../../config/errors.js';
import { OUTPUTS_OFF } from '../../link/link.js';
import type { ToolName, WorkSetup } from '../store/work-setup.js';
import { probeDown } from './probing.js';
import type { Steps } from './sequencer.js';
import { squareUp } from './squaring.js';
import type { Station } from './station.js';
import { requireToolLength } from './tilted/tool-length.js';

export interface ToolChange {
  tool: ToolName;
  /** The machine Z to rise to where the top of the travel is not known. Without it the tool stays where it is. */
  clearMm?: number | undefined;
  /** The work offset that is about to be set is meant for the new tool, so its length needs no finding. */
  lengthGiven?: boolean;
  /** The job tilts the tool, so its whole length must be known. */
  tilts?: boolean;
}

/** If nothing is known of the tool in the spindle, it is taken to be the right one. */
export function needsChange(loaded: WorkSetup['tool'], { number, description }: ToolName): boolean {
  if (loaded === null || loaded === 'changing') return loaded === 'changing';
  return loaded.number !== number || (!!loaded.description && !!description && loaded.description !== description);
}

function setterOf({ machine, homed, link }: Station): [number, number, number] | undefined {
  return homed && link.abilities.probe ? machine.toolChange.setterMm : undefined;
}

/** Up, then outputs off, so that the tool leaves the work turning. */
function* withdraw(station: Station, clearMm: number | undefined): Steps {
  yield* squareUp(station);
  const heightMm = station.homed ? station.topMm : (clearMm ?? -Infinity);
  yield* station.go((way) => way.toHeight(Math.max(way.hereMm[2], heightMm)));
  yield* station.switchOutputs(OUTPUTS_OFF);
}

export function* measureTool(station: Station): Steps {
  station.requireHomed(true);
  station.requireAbility('probe');
  const setterMm = setterOf(station);
  if (!setterMm)
    throw new ArcmillError({
      code: 'LINK_UNABLE',
      message: 'The machine has no tool setter.',
      remedy: 'Give its place as toolChange.setterMm in the machine file, or touch the tool off on the work.',
    });
  yield* withdraw(station, undefined);
  yield* station.go((way) => way.over(setterMm));
  station.setup.measured(yield* probeDown(station, setterMm[2]));
  yield* withdraw(station, undefined);
}

export function needsReference(station: Station): boolean {
  return setterOf(station) !== undefined && !station.setup.toolMeasured && station.setup.tool !== 'changing';
}

/** Measures the tool that Z was set with, while it is still whole and in the spindle. */
export function* measureReference(station: Station): Steps {
  if (needsReference(station)) yield* measureTool(station);
}

/** Ends with the new tool recorded and its length accounted for, at the top and with the outputs off. */
export function* changeTool(
  station: Station,
  { tool, clearMm, lengthGiven = false, tilts = false }: ToolChange,
): Steps {
  const { setup } = station;
  station.requireHomed();
  if (!lengthGiven) yield* measureReference(station);
  yield* withdraw(station, clearMm);
  const { atMm } = station.machine.toolChange;
  if (atMm && station.homed) yield* station.go((way) => way.over(atMm));
  setup.setTool('changing');
  if (lengthGiven) setup.forgetGauge();

  const { zSettings } = setup;
  const measurable = setterOf(station) !== undefined;
  const known = (): boolean => lengthGiven || setup.zSettings > zSettings || (measurable && setup.toolMeasured);
  const name = `tool ${tool.number}${tool.description ? ` (${tool.description})` : ''}`;
  const asksLength = tilts && !station.link.status().simulated && !(known() && setup.gaugeMm !== undefined);
  const touchOff = known() || (asksLength && setup.gaugeMm !== undefined) ? '' : ', and touch it off in Z';
  yield {
    until: 'resumed',
    toolChange: true,
    message: `Change to ${name}${touchOff}${asksLength ? ', and give its length' : ''}.`,
    check: (sameLength) => {
      if (tilts) requireToolLength(station);
      if (sameLength || known()) return;
      throw new ArcmillError({
        code: 'TOOL_LENGTH_UNKNOWN',
        message: `The length of ${name} is not known.`,
        remedy: 'Touch it off with "arcmill probe" or "arcmill zero --z", or resume with --same-length.',
      });
    },
  };
  if (measurable && !lengthGiven) yield* measureTool(station);
  setup.setTool(tool);
}
