/** What needs the operator. None of it is modal, so Hold and Stop are always within reach. */
import type { Problem } from '../../../config/errors.js';
import type { StateView } from '../../api/views.js';
import { button, element } from '../dom.js';
import { box, type Child, refiller } from './controls.js';
import type { Desk, Question } from './desk.js';
import { askToRestart } from './start.js';
import { formatShare, type Mood, placeOf, remedyOf } from './words.js';

/** A button that has just appeared waits this long, so that a tap meant for what was there before cannot move the machine. */
const SETTLE_MS = 400;

/** What the operator may do during a pause. Its prompt stays meanwhile. */
const WITHIN_PAUSE: StateView['state'][] = ['jogging', 'probing', 'busy'];

function settling(made: HTMLButtonElement): HTMLButtonElement {
  if (made.disabled) return made;
  made.disabled = true;
  setTimeout(() => made.removeAttribute('disabled'), SETTLE_MS);
  return made;
}

function card(mood: Mood, title: string, body: Child[], buttons: Child[]): HTMLElement {
  return element(
    'section',
    { class: `prompt ${mood}`, 'aria-label': title, tabindex: '-1' },
    box('div', 'words', box('h2', '', title), ...body),
    box('div', 'row', ...buttons),
  );
}

export function problemLines(problem: Problem): HTMLElement[] {
  return [box('p', '', problem.message), box('p', 'remedy', remedyOf(problem)), box('small', '', placeOf(problem))];
}

function questionCard(desk: Desk, { title, body, answers }: Question): HTMLElement {
  const buttons = answers.map(({ label, act }, i) =>
    button(label, () => act() !== false && desk.ask(undefined), { class: i === 0 ? 'action go' : 'action' }),
  );
  const made = card('active', title, body, [
    ...buttons.map(settling),
    button('Cancel', () => desk.ask(undefined), { class: 'action' }),
  ]);
  made.classList.add('question');
  made.addEventListener('keydown', ({ key }) => key === 'Escape' && desk.ask(undefined));
  return made;
}

function noticeCard(desk: Desk): Child {
  const { notice } = desk;
  if (!notice) return undefined;
  const dismiss = button('Dismiss', () => desk.tell(undefined), { class: 'action' });
  if (!('problem' in notice))
    return card('good', notice.title, [box('p', 'lines', notice.lines.join('\n'))], [dismiss]);
  const title = notice.problem.code === 'NO_ANSWER' ? 'No answer' : 'Not done';
  return card('bad', title, problemLines(notice.problem), [dismiss]);
}

function machineCard(desk: Desk, state: StateView, pause: string | undefined): Child {
  const { fault, confirmation, interrupted, tool } = state;
  const action = (label: string, act: () => unknown, classes = '', allowed = true): HTMLButtonElement =>
    Object.assign(button(label, act, { class: `action ${classes}` }), { disabled: !desk.mayCommand || !allowed });

  if (fault) return card('bad', 'Fault', problemLines(fault), [action('Reset', () => desk.send('reset', {}))]);
  if (confirmation) {
    const { atMachine } = desk.session;
    const name = desk.jobs.get(confirmation.job ?? '')?.name ?? 'the job';
    const answer = (accept: boolean) => (): unknown => desk.send('confirm', { accept, confirmation: confirmation.id });
    const text = atMachine
      ? `A ${confirmation.verb} of ${name} was asked for from elsewhere. Allow it only if the machine is clear.`
      : `The ${confirmation.verb} of ${name} waits until it is allowed on the page at the machine.`;
    return card(
      'warn',
      atMachine ? `Allow a remote ${confirmation.verb}?` : 'Waiting for confirmation',
      [box('p', '', text)],
      [
        atMachine && settling(action('Allow', answer(true), 'go')),
        action(atMachine ? 'Refuse' : 'Withdraw', answer(false)),
      ],
    );
  }
  if (pause !== undefined)
    return card(
      'warn',
      tool === 'changing' || tool?.number === 0 ? 'Tool change' : 'Paused',
      [box('p', '', pause), box('p', 'remedy', 'Press Resume when your hands are clear.')],
      [
        tool === 'changing' &&
          settling(
            action(
              'Resume, same length',
              () => desk.send('resume', { sameLength: true }),
              '',
              state.state === 'paused',
            ),
          ),
      ],
    );
  if (state.state === 'connecting')
    return card('warn', 'No controller', [box('p', '', 'It has not answered yet. Check its cable and its power.')], []);
  if (!interrupted || state.job || desk.question) return undefined;
  const { name, cause, fraction, line } = interrupted;
  const how = { stopped: 'was stopped', faulted: 'ended in a fault', lost: 'was cut short' }[cause];
  return card(
    'warn',
    'Unfinished job',
    [box('p', '', `${name} ${how} at ${formatShare(fraction)}${line === null ? '' : `, line ${line}`}.`)],
    [
      action('Restart…', () => askToRestart(desk, interrupted), '', state.state === 'idle'),
      action('Forget…', () =>
        desk.ask({
          title: `Forget ${name}?`,
          body: [box('p', '', 'The job is cancelled, and the place that it had reached is lost.')],
          answers: [{ label: 'Forget it', act: () => desk.send('cancel', { job: interrupted.job }) }],
        }),
      ),
    ],
  );
}

export function prompts(desk: Desk): HTMLElement {
  const asked = element('div');
  const [told, machine] = [element('div', { role: 'alert' }), element('div', { role: 'alert' })];
  const warnings = element('div', { role: 'status' });
  const [refillTold, refillMachine, refillWarnings] = [told, machine, warnings].map(refiller);
  let shown: { question: Question; opener: Element | null } | undefined;
  let pause: string | undefined;

  desk.onChange((state) => {
    const { question, notice, mayCommand } = desk;
    const { fault, confirmation, interrupted, pauseMessage, tool, job } = state;
    if (state.state === 'paused') pause = pauseMessage ?? 'The program has paused.';
    else if (!WITHIN_PAUSE.includes(state.state)) pause = undefined;
    const waitingName = desk.jobs.get(confirmation?.job ?? '')?.name;
    refillTold!(notice, () => [noticeCard(desk)]);
    refillMachine!(
      [state.state, fault, confirmation, waitingName, interrupted, pause, tool, job, mayCommand, !question],
      () => [machineCard(desk, state, pause)],
    );
    refillWarnings!(state.warnings, () => state.warnings.map((text) => box('p', 'prompt warn', text)));
    if (question === shown?.question) return;
    const opener = document.activeElement;
    if (!question && (opener === document.body || asked.contains(opener)) && shown?.opener instanceof HTMLElement)
      shown.opener.focus();
    shown = question && { question, opener };
    asked.replaceChildren(...(question ? [questionCard(desk, question)] : []));
    // The card takes the focus, not its button, so that a key that is held or bounces cannot answer it.
    (asked.firstChild as HTMLElement | null)?.focus();
  });
  return box('div', 'prompts', asked, told, machine, warnings);
}
