import type { WorkSystem } from '../../../config/daemon.js';
import { element } from '../dom.js';
import { box, field, group, NumberInput, setText } from './controls.js';
import { type Desk, isIdle, isManual } from './desk.js';
import { rotaryPanel } from './rotary-panel.js';
import { formatPoint, systemName } from './words.js';

const SYSTEMS: WorkSystem[] = ['G54', 'G55', 'G56', 'G57', 'G58', 'G59'];

function confirmed(desk: Desk, title: string, text: string, label: string, act: () => unknown): void {
  desk.ask({ title, body: [box('p', '', text)], answers: [{ label, act }] });
}

function homing(desk: Desk): HTMLElement {
  const note = box('small', '');
  desk.onChange(({ abilities, homed }) =>
    setText(note, abilities.home ? (homed ? 'Homed.' : 'Not homed.') : 'No home switches, so no soft limits.'),
  );
  const ask = (): void =>
    confirmed(
      desk,
      'Home the machine?',
      `Z rises to its switch, then X and Y run to theirs.${desk.position?.rotary ? ' Then the rotary joints turn to theirs, and back to zero.' : ''}`,
      'Home',
      () => desk.send('home', {}),
    );
  return box(
    'div',
    'row',
    desk.command('Home…', ask, (state) => isIdle(state) && state.abilities.home),
    note,
  );
}

function workSystems(desk: Desk): HTMLElement {
  const buttons = SYSTEMS.map((system) =>
    desk.command(system, () => desk.send('offset', { system }), isIdle, { class: '' }),
  );
  const origin = box('small', '');
  desk.onChange(({ workSystem, offsets }) => {
    for (const [i, one] of buttons.entries()) one.ariaPressed = String(SYSTEMS[i] === workSystem);
    const mm = offsets.find(({ system }) => system === workSystem)?.mm;
    setText(
      origin,
      mm
        ? `Origin of ${systemName(workSystem)}: ${formatPoint(mm)}`
        : `${workSystem} has no origin yet. Touch off, under Jog.`,
    );
  });
  return group('Work system', box('div', 'buttons wide', ...buttons), origin);
}

function outputs(desk: Desk): HTMLElement {
  const rpm = new NumberInput({ least: 1, most: 200_000, whole: true, required: true });
  rpm.value = 12_000;
  const ask = (): void => {
    const { value } = rpm;
    if (rpm.check())
      confirmed(
        desk,
        `Run the spindle at ${value} rpm?`,
        'Keep hands clear, and take off any probe lead.',
        'Run spindle',
        () => desk.send('spindle', { rpm: value! }),
      );
  };
  const toggles = (['flood', 'mist'] as const).map((name) => {
    const label = name === 'flood' ? 'Flood' : 'Mist';
    const made = desk.command(label, () => desk.send('coolant', { [name]: !desk.state![name] }), isManual);
    desk.onChange((state) => made.setAttribute('aria-pressed', String(state[name])));
    return made;
  });
  return group(
    'Spindle and coolant',
    box(
      'div',
      'row fill',
      field('Speed, rpm', rpm.node),
      desk.command('On…', ask, isManual, { 'aria-label': 'Spindle on…' }),
      desk.command('Off', () => desk.send('spindle', { rpm: 0 }), isManual, { 'aria-label': 'Spindle off' }),
    ),
    box('div', 'row fill', ...toggles),
  );
}

function tool(desk: Desk): HTMLElement {
  const number = new NumberInput({ least: 0, most: 99_999, whole: true, required: true });
  const change = (): void => {
    const { value } = number;
    if (number.check())
      confirmed(
        desk,
        `Change to tool ${value}?`,
        'The spindle rises, stops and goes to where tools are changed.',
        'Change tool',
        () => desk.send('tool', { action: 'change', number: value }),
      );
  };
  const set = (): unknown => number.check() && desk.send('tool', { action: 'set', number: number.value });
  return group(
    'Tool',
    box(
      'div',
      'row fill',
      field('Tool number', number.node),
      desk.command('Change…', change, isIdle),
      desk.command('Is loaded', set, isIdle),
    ),
  );
}

function oneLine(desk: Desk): HTMLElement {
  const text = element('input', {
    maxlength: '256',
    autocomplete: 'off',
    spellcheck: 'false',
    placeholder: 'G0 X0 Y0',
  });
  const ask = (): void => {
    const line = text.value.trim();
    if (line)
      confirmed(
        desk,
        `Run ${line}?`,
        `Unless the line says otherwise, these hold: ${desk.state!.modes}.`,
        'Run line',
        () => desk.send('line', { text: line }),
      );
  };
  const run = desk.command('Run…', ask, isManual);
  text.addEventListener('keydown', ({ key }) => key === 'Enter' && run.click());
  return box('div', 'row', field('One line of G-code', text), run);
}

export function setupPanel(desk: Desk): HTMLElement {
  return box(
    'div',
    'panel',
    homing(desk),
    workSystems(desk),
    outputs(desk),
    tool(desk),
    rotaryPanel(desk),
    oneLine(desk),
  );
}
