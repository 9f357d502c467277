import type { Vec3 } from '../../../geometry/vector.js';
import type { StateView } from '../../api/views.js';
import { AXES } from '../axes.js';
import { button, element } from '../dom.js';
import { box, field, group, NumberInput } from './controls.js';
import { type Desk, isManual } from './desk.js';
import { Jogger } from './jogger.js';
import { formatPoint, systemName } from './words.js';

/** With no step, the machine moves for as long as the button is held. */
const STEPS_MM = [0.01, 0.1, 1, 10, undefined];
const FEEDS = [100, 500, 1500, 4000];

const WAYS: Record<string, { axis: number; sign: number; place: string }> = {
  ArrowUp: { axis: 1, sign: 1, place: 'back' },
  ArrowLeft: { axis: 0, sign: -1, place: 'left' },
  ArrowRight: { axis: 0, sign: 1, place: 'right' },
  ArrowDown: { axis: 1, sign: -1, place: 'front' },
  PageUp: { axis: 2, sign: 1, place: 'up' },
  PageDown: { axis: 2, sign: -1, place: 'down' },
};

/** `jogging` is among these, since a button that is disabled under a finger never hears that finger lift. */
const mayJog = (state: StateView): boolean =>
  isManual(state) || state.state === 'jogging' || (state.state === 'held' && state.abilities.jogInHold);

function picker<Value>(
  title: string,
  values: Value[],
  first: Value,
  labelOf: (value: Value) => string,
  onPick: () => void,
): { node: HTMLElement; value: Value } {
  const buttons = values.map((value) =>
    button(
      labelOf(value),
      () => {
        picked.value = value;
        for (const [i, one] of buttons.entries()) one.ariaPressed = String(values[i] === value);
        onPick();
      },
      { 'aria-pressed': String(value === first) },
    ),
  );
  const picked = { node: group(title, box('div', 'buttons wide', ...buttons)), value: first };
  return picked;
}

function jogControls(desk: Desk): HTMLElement[] {
  const jogger = new Jogger(desk);
  // In the middle of the pad, since on a phone the pickers may be scrolled out of sight.
  const setting = box('div', 'setting');
  const showSetting = (): void =>
    setting.replaceChildren(
      box('b', '', step.value === undefined ? 'Held' : `${step.value} mm`),
      box('small', '', `F${feed.value}`),
    );
  const step = picker('Step, mm', STEPS_MM, 1, (mm) => (mm === undefined ? 'Held' : String(mm)), showSetting);
  const feed = picker('Feed, mm/min', FEEDS, 500, String, showSetting);
  showSetting();
  /** The pointer or the key that holds a jog on. */
  let holder: number | string | undefined;
  const press = (key: string, by?: number | string): void => {
    const { axis, sign } = WAYS[key]!;
    const vector = AXES.map((_, i) => (i === axis ? sign * (step.value ?? 1) : 0)) as Vec3;
    if (!desk.mayCommand || !mayJog(desk.state!)) return;
    if (step.value !== undefined) jogger.begin({ byMm: vector }, feed.value);
    else if (by !== undefined && jogger.begin({ direction: vector }, feed.value)) holder = by;
  };
  const release = (by: number | string | undefined): void => {
    if (by === undefined || by !== holder) return;
    holder = undefined;
    jogger.end();
  };

  const buttons = Object.entries(WAYS).map(([key, { axis, sign, place }]) => {
    const text = `${AXES[axis]!.name}${sign > 0 ? '+' : '−'}`;
    // A step goes on the click, so that a touch that slides off or is cancelled moves nothing.
    const made = desk.command(text, () => press(key), mayJog, { class: `action ${place}`, 'data-key': key });
    made.addEventListener('pointerdown', (event) => {
      if (event.button !== 0 || step.value !== undefined) return;
      // A touch is captured by default, and would then never be heard to leave the button.
      made.releasePointerCapture(event.pointerId);
      press(key, event.pointerId);
    });
    made.addEventListener('pointerleave', ({ pointerId }) => release(pointerId));
    return made;
  });
  for (const type of ['pointerup', 'pointercancel'] as const)
    window.addEventListener(type, ({ pointerId }) => release(pointerId), true);

  const label = 'Jog pad. Arrows move X and Y, Page Up and Page Down move Z.';
  const pad = element('div', { class: 'pad', role: 'group', tabindex: '0', 'aria-label': label }, ...buttons, setting);
  pad.addEventListener('contextmenu', (event) => event.preventDefault());
  pad.addEventListener('keydown', (event) => {
    // On some systems a key that lifts while Meta is down is never reported, so any other key ends the jog.
    if (event.key !== holder && typeof holder === 'string') release(holder);
    const own = event.key === ' ' || event.key === 'Enter' ? (event.target as HTMLElement).dataset.key : event.key;
    if (!own || !(own in WAYS) || event.ctrlKey || event.altKey || event.metaKey) return;
    event.preventDefault();
    if (!event.repeat) press(own, event.key);
  });
  window.addEventListener('keyup', ({ key }) => release(key), true);
  pad.addEventListener('focusout', () => typeof holder === 'string' && release(holder));
  return [pad, step.node, feed.node];
}

function touchOffControls(desk: Desk): HTMLElement {
  const zero = (axes: number[]): void => {
    const { workSystem, offsets } = desk.state!;
    const before = offsets.find(({ system }) => system === workSystem)?.mm ?? [];
    const act = (): unknown => desk.send('zero', Object.fromEntries(axes.map((axis) => ['xyz'[axis], 0])));
    if (axes.every((axis) => typeof before[axis] !== 'number')) act();
    else
      desk.ask({
        title: `Zero ${axes.map((axis) => AXES[axis]!.name).join(', ')} here?`,
        body: [
          box(
            'p',
            '',
            `This moves the origin of ${systemName(workSystem)}, which is now at machine ${formatPoint(before)}.`,
          ),
        ],
        answers: [{ label: 'Set zero', act }],
      });
  };
  const plate = new NumberInput({ least: 0, most: 1000 }, 'as machine file');
  const distance = new NumberInput({ least: 0.1, most: 1000 }, 'as machine file');
  const probe = (): void =>
    desk.ask({
      title: 'Probe down from here?',
      body: [
        box('p', '', 'Put the plate under the tool and clip on its lead. Z zero is set to the underside of the plate.'),
        box('div', 'row', field('Plate thickness, mm', plate.node), field('Search distance, mm', distance.node)),
      ],
      answers: [
        {
          label: 'Probe',
          act: () =>
            plate.check() &&
            distance.check() &&
            desk.send('probe', { plateMm: plate.value, distanceMm: distance.value }),
        },
      ],
    });
  return group(
    'Touch off',
    box('div', 'row fill', ...AXES.map(({ name }, axis) => desk.command(`Zero ${name}`, () => zero([axis]), isManual))),
    box(
      'div',
      'row fill',
      desk.command('Zero all', () => zero([0, 1, 2]), isManual),
      desk.command('Probe Z…', probe, (state) => isManual(state) && state.abilities.probe),
    ),
  );
}

export function jogPanel(desk: Desk): HTMLElement {
  return box('div', 'panel', ...jogControls(desk), touchOffControls(desk));
}
