import type { StateView } from '../../api/views.js';
import { AXES } from '../axes.js';
import { element } from '../dom.js';
import { box, refiller, setText } from './controls.js';
import type { Desk } from './desk.js';
import { formatCoordinate, loadedToolName, type Mood } from './words.js';

/** The most pressing first, since a narrow screen shows only the first few without scrolling. */
function chipsOf(state: StateView): [text: string, Mood][] {
  const { spindleRpm, flood, mist, inputs, abilities, homed, workSystem, offsets } = state;
  const doubted = offsets.find(({ system }) => system === workSystem)?.doubted;
  const rpm = `${Math.abs(spindleRpm).toLocaleString('en-US')} rpm${spindleRpm < 0 ? ', reverse' : ''}`;
  const coolant = [flood && 'flood', mist && 'mist'].filter(Boolean).join(' and ');
  const chips: ([string, Mood] | false)[] = [
    inputs.emergencyStop && ['Emergency stop button pressed', 'bad'],
    inputs.door && ['Door open', 'bad'],
    ...AXES.map(({ name }, axis): [string, Mood] | false => !!inputs.limits[axis] && [`${name} limit`, 'bad']),
    abilities.home && !homed && ['Not homed', 'warn'],
    !!doubted && [`Touch off ${doubted} again`, 'warn'],
    inputs.probe && ['Probe touching', 'warn'],
    spindleRpm === 0 ? ['Spindle off', 'plain'] : [`Spindle ${rpm}`, 'active'],
    [`Tool ${loadedToolName(state.tool)}`, 'plain'],
    [workSystem === 'given' ? 'Given offset' : `Work ${workSystem}`, 'plain'],
    coolant ? [`Coolant ${coolant}`, 'active'] : ['Coolant off', 'plain'],
  ];
  return chips.filter((chip) => chip !== false);
}

/** Where the tool is, in work and machine coordinates, and what is switched on. */
export function readout(desk: Desk): HTMLElement {
  const figure = (label: string): HTMLElement => element('output', { 'aria-label': label, 'aria-live': 'off' });
  const axes = AXES.map(({ name, colour }) => {
    const [letter, work, machine] = [box('b', '', name), figure(`Work ${name}`), figure(`Machine ${name}`)];
    letter.style.color = colour;
    return { work, machine, node: box('div', 'axis', letter, work, box('small', '', 'machine ', machine)) };
  });
  desk.onPosition(({ workMm, machineMm }) => {
    for (const [axis, { work, machine }] of axes.entries()) {
      setText(work, formatCoordinate(workMm?.[axis]));
      setText(machine, formatCoordinate(machineMm[axis]));
    }
  });
  const chips = box('div', 'chips');
  const refill = refiller(chips);
  desk.onChange((state) => {
    const shown = chipsOf(state);
    refill(shown, () => shown.map(([text, mood]) => box('span', `chip ${mood}`, text)));
  });
  return element(
    'section',
    { class: 'card position', 'aria-label': 'Position in mm' },
    box('div', 'axes', ...axes.map(({ node }) => node)),
    chips,
  );
}
