import { button, element } from '../dom.js';
import { box, setText } from './controls.js';
import { type Desk, isIdle } from './desk.js';
import { askToStart, isRunnable } from './start.js';
import { formatClock, formatShare } from './words.js';

const OVERRIDE_STEP = 10;

function override(desk: Desk, label: string, name: 'feedPercent' | 'rapidPercent', most: number): HTMLElement {
  /** Asked for but not heard back yet, so that quick taps add up. */
  let asked: number | undefined;
  const set = async (percent: number): Promise<void> => {
    asked = Math.min(most, Math.max(10, percent));
    if (!(await desk.send('override', { [name]: asked })) || desk.state![name] === asked) asked = undefined;
  };
  const step = (text: string, way: number, word: string): HTMLElement =>
    desk.command(text, () => set((asked ?? desk.state![name]) + way * OVERRIDE_STEP), undefined, {
      'aria-label': `${label} ${word}`,
    });
  const figure = box('b', '');
  const reset = desk.command('', () => set(100), undefined, { title: 'Back to 100%' });
  reset.append(box('small', '', label), figure);
  desk.onChange((state) => {
    if (state[name] === asked || !desk.live) asked = undefined;
    setText(figure, `${state[name]}%`);
    reset.ariaLabel = `${label} ${state[name]}%, back to 100%`;
    reset.classList.toggle('warn', state[name] !== 100);
  });
  return box('div', 'override', step('−', -1, 'slower'), reset, step('+', 1, 'faster'));
}

/** It acts as the finger lands. A click would come later, and not at all while another finger is on the screen. */
function haltButton(desk: Desk, text: string, verb: 'hold' | 'stop', key: string): HTMLElement {
  const made = button(text, () => {}, { class: `action big ${verb}`, 'aria-keyshortcuts': key });
  made.addEventListener('pointerdown', (event) => event.button === 0 && void desk.halt(verb));
  made.addEventListener('click', ({ detail }) => detail === 0 && void desk.halt(verb));
  return made;
}

function progressOf(desk: Desk): HTMLElement {
  const [name, left, detail] = [box('b', ''), box('b', ''), box('small', '')];
  const bar = element('progress', { max: '1', value: '0', 'aria-label': 'Progress of the job' });
  const show = (): void => {
    const { state, position } = desk;
    const running = state?.job ? desk.jobs.get(state.job) : undefined;
    const job = running ?? desk.job;
    const progress = running && position?.progress?.job === running.id ? position.progress : undefined;
    const reached = progress ?? job?.run;
    const estimateS = job?.estimatedSeconds;
    setText(name, job?.name ?? 'No job');
    setText(left, progress ? `${formatClock(progress.secondsLeft)} left` : '');
    const words = reached
      ? [
          job?.run?.dryRun && 'dry run',
          formatShare(reached.fraction),
          `${formatClock(reached.seconds)} done`,
          progress?.line && `line ${progress.line}`,
        ]
      : [estimateS !== undefined && `takes about ${formatClock(estimateS)}`];
    setText(detail, words.filter(Boolean).join(' · '));
    bar.value = Number((reached?.fraction ?? 0).toFixed(3));
  };
  desk.onChange(show);
  desk.onPosition(show);
  return box('div', 'progress', box('div', '', name, left), bar, detail);
}

/** The foot of the page, which never scrolls away. */
export function runBar(desk: Desk): HTMLElement {
  const big = { class: 'action big go' };
  const start = desk.command(
    'Start…',
    () => askToStart(desk, desk.job!),
    (state) => isIdle(state) && isRunnable(desk.job),
    big,
  );
  const resume = desk.command(
    'Resume',
    () => desk.send('resume', {}),
    ({ state }) => state === 'held' || state === 'paused',
    big,
  );
  resume.hidden = true;
  desk.onChange(({ state, job }) => {
    start.hidden = job !== null || state === 'held' || state === 'paused';
    resume.hidden = !start.hidden;
  });
  return element(
    'footer',
    { 'aria-label': 'Run' },
    progressOf(desk),
    box('div', 'overrides', override(desk, 'Feed', 'feedPercent', 200), override(desk, 'Rapid', 'rapidPercent', 100)),
    box('div', 'run', start, resume, haltButton(desk, 'Hold', 'hold', 'H'), haltButton(desk, 'Stop', 'stop', 'S')),
  );
}
