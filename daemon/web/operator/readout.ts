import type { StateView } from '../../api/views.js';
import { AXES } from '../axes.js';
import { element } from '../dom.js';
import { box, refiller, setText } from './controls.js';
import type { Desk } from './desk.js';
import { formatCoordinate, loadedToolName, type Mood } from './words.js';

const figure = (label: string): HTMLElement => element('output', { 'aria-label': label, 'aria-live': 'off' });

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
    inputs.limits.slice(AXES.length).includes(true) && ['Rotary limit', 'bad'],
    abilities.home && !homed && ['Not homed', 'warn'],
    !!doubted && [`Touch off ${doubted} again`, 'warn'],
    inputs.probe && ['Probe touching', 'warn'],
    spindleRpm === 0 ? ['Spindle off', 'plain'] : [`Spindle ${rpm}`, 'active'],
    [`Tool ${loadedToolName(state.tool)}`, 'plain'],
    !!state.gaugeLengthMm && [`Length ${formatCoordinate(state.gaugeLengthMm)}`, 'plain'],
    [workSystem === 'given' ? 'Given offset' : `Work ${workSystem}`, 'plain'],
    coolant ? [`Coolant ${coolant}`, 'active'] : ['Coolant off', 'plain'],
  ];
  return chips.filter((chip) => chip !== false);
}

/** The angles and the tool's axis. It stays empty on three axes. */
function rotaryReadout(desk: Desk): HTMLElement {
  const row = box('div', 'axes rotary');
  let outputs: HTMLElement[] | undefined;
  desk.onPosition(({ rotary }) => {
    if (!rotary) {
      outputs = undefined;
      row.replaceChildren();
      return;
    }
    const angles = Object.entries(rotary.anglesDeg);
    if (!outputs) {
      const letters = angles.map(([name]) => name.toUpperCase());
      const made = [...letters.map((letter) => figure(`Angle ${letter}`)), figure('Tool axis')];
      row.append(
        ...letters.map((letter, i) => box('div', 'axis', box('b', '', letter), made[i]!)),
        box('div', 'axis', box('small', '', 'tool axis'), box('small', '', made.at(-1)!)),
      );
      outputs = made;
    }
    for (const [i, [, deg]] of angles.entries()) setText(outputs[i]!, `${formatCoordinate(deg)}°`);
    setText(outputs.at(-1)!, rotary.toolAxis.map(formatCoordinate).join(' '));
  });
  return row;
}

/** Where the tool is, in work and machine coordinates, and what is switched on. */
export function readout(desk: Desk): HTMLElement {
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
    rotaryReadout(desk),
    chips,
  );
}
