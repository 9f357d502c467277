import type { AnswerOf } from '../../api/verbs/table.js';
import type { Job } from '../../jobs/job-list.js';
import { button } from '../dom.js';
import { box, type Child, refiller } from './controls.js';
import { type Desk, isIdle } from './desk.js';
import { jobBadge } from './job-panel.js';
import { reportButton } from './report-button.js';
import { askToStart, hasReport } from './start.js';
import { formatClock, formatShare } from './words.js';

type Run = AnswerOf<'history'>['runs'][number];

const OUTCOMES: Record<Run['outcome'], Job['state']> = {
  active: 'running',
  completed: 'completed',
  stopped: 'stopped',
  faulted: 'faulted',
  lost: 'faulted',
};

function list(heading: string, ifNone: string, rows: Child[][]): Child[] {
  const items = rows.map((row) => box('li', '', ...row));
  return [box('h3', '', heading), items.length > 0 ? box('ul', 'jobs', ...items) : box('small', '', ifNone)];
}

function history(desk: Desk): HTMLElement {
  const node = box('section', '');
  const refill = refiller(node);
  let [runs, more, asked, latest] = [[] as Run[], false, '', 0];
  const rowOf = ({ job, name, startedAt, outcome, dryRun, seconds, fraction, error }: Run): Child[] => {
    const when = new Date(startedAt).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' });
    const words = [
      when,
      dryRun && 'dry run',
      seconds !== null && formatClock(seconds),
      fraction !== null && fraction < 1 && `at ${formatShare(fraction)}`,
      error?.code,
    ];
    return [
      box(
        'div',
        'entry',
        box('b', '', name),
        box('small', '', jobBadge(OUTCOMES[outcome]), ' ', words.filter(Boolean).join(' · ')),
      ),
      isKept(job) && reportButton(desk, { id: job, name }),
    ];
  };
  const isKept = (job: string): boolean => desk.jobs.has(job) && hasReport(desk.jobs.get(job)!);
  const load = async (kept: Run[]): Promise<void> => {
    const turn = ++latest;
    const outcome = await desk.request('history', { before: kept.at(-1)?.run });
    if (turn !== latest || outcome.status === 'error') return;
    runs = [...kept, ...outcome.data.runs];
    more = outcome.data.more;
    desk.changed();
  };
  desk.onChange(({ job }) => {
    const key = JSON.stringify([desk.live, job, [...desk.jobs.values()].map(({ run }) => run?.seconds)]);
    if (key !== asked && desk.live) void load([]);
    asked = key;
    refill([runs, more, runs.map((run) => isKept(run.job))], () => [
      ...list('History', 'Nothing has run yet.', runs.map(rowOf)),
      more && button('Earlier runs', () => load(runs), { class: 'action' }),
    ]);
  });
  return node;
}

/** The queue in its order, the other jobs that the daemon keeps, and the runs that there have been. */
export function queuePanel(desk: Desk, showJob: () => void): HTMLElement {
  const [queued, others] = [box('section', ''), box('section', '')];
  const [refillQueued, refillOthers] = [queued, others].map(refiller);
  const entry = ({ id, name, state, estimatedSeconds }: Job): HTMLElement => {
    const choose = (): void => {
      desk.choose(id);
      showJob();
    };
    const made = button('', choose, { class: 'entry', 'aria-current': String(id === desk.job?.id) });
    made.append(
      box('b', '', name),
      box('small', '', jobBadge(state), estimatedSeconds !== undefined && ` ${formatClock(estimatedSeconds)}`),
    );
    return made;
  };
  const action = (sign: string, label: string, act: () => unknown, allowed = true): HTMLElement =>
    Object.assign(button(sign, act, { class: 'action', 'aria-label': label, title: label }), {
      disabled: !desk.mayCommand || !allowed,
    });
  const queuedRow = (job: Job, i: number, all: Job[]): Child[] => [
    entry(job),
    action('↑', `Move ${job.name} earlier`, () => desk.send('queue', { job: job.id, position: i }), i > 0),
    action(
      '↓',
      `Move ${job.name} later`,
      () => desk.send('queue', { job: job.id, position: i + 2 }),
      i < all.length - 1,
    ),
    action('✕', `Take ${job.name} off the queue`, () => desk.send('unqueue', { job: job.id })),
  ];
  const first = (): Job | undefined => desk.jobs.get(desk.state!.queue[0] ?? '');
  const startNext = desk.command(
    'Start the next job…',
    () => askToStart(desk, first()!),
    (state) => isIdle(state) && !!first(),
  );

  desk.onChange(({ queue }) => {
    const keyOf = (jobs: Job[]): unknown => [desk.mayCommand, desk.job?.id, jobs.map(({ id, state }) => [id, state])];
    const waiting = queue.flatMap((id) => desk.jobs.get(id) ?? []);
    const rest = [...desk.jobs.values()]
      .filter(({ id, state }) => !queue.includes(id) && state !== 'cancelled')
      .reverse();
    refillQueued!(keyOf(waiting), () =>
      list('Queue', 'Empty. A queued job never starts by itself.', waiting.map(queuedRow)),
    );
    refillOthers!(keyOf(rest), () =>
      list(
        'Other jobs',
        'None.',
        rest.map((job) => [entry(job)]),
      ),
    );
  });
  return box('div', 'panel', box('div', 'result', queued, startNext), others, history(desk));
}
