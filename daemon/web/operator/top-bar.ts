import { button, element } from '../dom.js';
import { changeSession } from './api.js';
import { box, setText } from './controls.js';
import type { Desk } from './desk.js';
import { MACHINE_STATES } from './words.js';

export function brand(): HTMLElement {
  return box('span', 'brand', 'arcmill');
}

/** Which machine this is, and its state. With the connection lost, it says that instead. */
export function topBar(desk: Desk, showKeys: () => void): HTMLElement {
  const { machine, user, right } = desk.session;
  const pill = element('span', { class: 'state plain', role: 'status', 'aria-label': 'Machine state' }, 'Connecting');
  const simulated = Object.assign(box('span', 'chip active', 'Simulated'), { hidden: true });
  const lost = element('p', { class: 'lost', role: 'alert' });
  const signOut = async (): Promise<void> => {
    const problem = await changeSession();
    if (problem) desk.tell({ problem });
    else location.reload();
  };
  desk.onChange((state) => {
    const [word, mood] = desk.live ? MACHINE_STATES[state.state] : ['Unknown', 'plain'];
    setText(pill, word);
    pill.className = `state ${mood}`;
    simulated.hidden = !state.simulated;
    // A hidden tab lets go of the news, so its title must not go on claiming a state.
    document.title = [desk.live && word, machine, 'arcmill'].filter(Boolean).join(' · ');
  });
  desk.onConnection((live) => {
    document.body.classList.toggle('offline', !live);
    setText(
      lost,
      live ? '' : 'Connection lost. The machine may still be moving, and what is shown here is old. Trying again…',
    );
  });
  return box(
    'header',
    '',
    brand(),
    box('h1', '', machine),
    pill,
    simulated,
    right === 'watch' && box('span', 'chip warn', 'Watching only'),
    lost,
    box(
      'span',
      'links',
      button('Keys', showKeys, { class: 'action quiet' }),
      user !== null && button(`Sign out ${user}`, signOut, { class: 'action quiet' }),
    ),
  );
}
