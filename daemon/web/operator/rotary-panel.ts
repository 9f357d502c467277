import { box, field, group, NumberInput } from './controls.js';
import { type Desk, isManual } from './desk.js';
import { Jogger } from './jogger.js';

const TURN_DEG_PER_MIN = 900;

function controls(desk: Desk, letters: string[]): HTMLElement {
  const jogger = new Jogger(desk);
  const angles = letters.map(() => new NumberInput({ least: -1e6, most: 1e6 }, 'stays'));
  const turnTo = (toDeg: Record<string, number>): void =>
    desk.ask({
      title: `Turn to ${Object.entries(toDeg)
        .map(([letter, deg]) => `${letter.toUpperCase()} ${deg}°`)
        .join(', ')}?`,
      body: [box('p', '', 'X, Y and Z stay where they are, so jog the tool clear first. Hold ends the turn.')],
      answers: [{ label: 'Turn', act: () => jogger.begin({ toDeg }, TURN_DEG_PER_MIN) }],
    });
  const turn = (): void => {
    const asked = angles.flatMap(({ value }, i) => (value === undefined ? [] : [[letters[i]!, value] as const]));
    if (angles.every((angle) => angle.check()) && asked.length > 0) turnTo(Object.fromEntries(asked));
  };
  const length = new NumberInput({ least: 1, most: 2000, required: true });
  const setLength = (): unknown => length.check() && desk.send('tool', { action: 'length', lengthMm: length.value });
  return group(
    'Five axes',
    box(
      'div',
      'row fill',
      ...letters.map((letter, i) => field(`${letter.toUpperCase()}, degrees`, angles[i]!.node)),
      desk.command('Turn…', turn, isManual),
    ),
    box(
      'div',
      'row fill',
      field('Tool length from the gauge line, mm', length.node),
      desk.command('Set length', setLength, isManual),
    ),
  );
}

/** Turns the rotary joints, and takes the tool's length. It is hidden on three axes. */
export function rotaryPanel(desk: Desk): HTMLElement {
  const panel = Object.assign(box('div', ''), { hidden: true });
  let shown = '';
  desk.onPosition(({ rotary }) => {
    const letters = Object.keys(rotary?.anglesDeg ?? {});
    if (letters.join() === shown) return;
    shown = letters.join();
    panel.hidden = !rotary;
    panel.replaceChildren(...(rotary ? [controls(desk, letters)] : []));
    // New buttons are disabled until they hear of the state.
    desk.changed();
  });
  return panel;
}
