import { formatError } from '../../cli/output.js';
import { tiltedRows } from '../../cli/tilted-rows.js';
import { formatFinished } from '../../cli/verification-rows.js';
import type { Job } from '../../jobs/job-list.js';
import { verdictOf } from '../../report/verdict.js';
import { AXES } from '../axes.js';
import { button, element } from '../dom.js';
import { box, type Child, facts, refiller, setText } from './controls.js';
import type { Desk } from './desk.js';
import { jobForm } from './job-form.js';
import { problemLines } from './prompts.js';
import { reportButton } from './report-button.js';
import { hasReport, isRunnable } from './start.js';
import { formatClock, formatShare, inPageWords, JOB_STATES, toolName } from './words.js';

export function jobBadge(state: Job['state']): HTMLElement {
  const [word, mood] = JOB_STATES[state];
  return box('span', `chip ${mood}`, word);
}

function sentences(heading: string, classes: string, lines: Child[] = []): Child {
  return (
    lines.length > 0 &&
    box(
      'section',
      `notes ${classes}`,
      box('h3', '', heading),
      box('ul', '', ...lines.map((line) => box('li', '', line))),
    )
  );
}

function figuresOf({ summary, verification, estimatedSeconds }: Job): Child {
  if (!summary) return undefined;
  const { min, max } = summary.boundsMm;
  const tenths = (mm: number): string => String(Number(mm.toFixed(1))).replace('-', '−');
  const { gouge, leftover } = verification ?? {};
  return facts([
    ['Time', estimatedSeconds !== undefined && formatClock(estimatedSeconds)],
    ['Tools', summary.tools.map(toolName).join('\n')],
    ...(summary.tilted ? tiltedRows(summary.tilted) : []),
    ['Path, mm', AXES.map(({ name }, axis) => `${name} ${tenths(min[axis]!)} to ${tenths(max[axis]!)}`).join('\n')],
    ['Moves', summary.moves.toLocaleString('en-US')],
    ['Tolerance', summary.toleranceMm !== undefined && formatError(summary.toleranceMm)],
    ['Deepest gouge', gouge && formatError(gouge.mm)],
    ['Most left', leftover && formatError(leftover.most.mm)],
    ['Finished', leftover?.finishedShare !== undefined && formatFinished(leftover.finishedShare)],
  ]);
}

function resultOf(job: Job, showFinding: (index: number) => void): Child[] {
  const { verification, summary, error } = job;
  const verdict = verification && verdictOf(verification);
  const findings = verification?.findings.map(({ message, fails }, i) => {
    const made = button('', () => showFinding(i));
    made.append(box('span', `pin ${fails ? 'bad' : 'warn'}`, String(i + 1)), box('span', '', message));
    return made;
  });
  return [
    error && box('div', 'verdict bad', ...problemLines(error)),
    verdict && box('div', `verdict ${verdict.tone}`, box('b', '', verdict.word), box('p', '', verdict.text)),
    sentences('Warnings', 'warn', summary?.warnings.map(inPageWords)),
    sentences('Findings', 'findings', findings),
    figuresOf(job),
    sentences('Not checked', '', verification?.unchecked),
  ];
}

export interface JobPanel {
  node: HTMLElement;
  /** Opens the browser's own choice of file. */
  pick(): void;
}

/** Takes a file, dropped anywhere on the page or picked, and shows what has become of the chosen job. */
export function jobPanel(desk: Desk, hooks: { reveal(): void; showFinding(index: number): void }): JobPanel {
  const form = jobForm(desk);
  const open = (file: File | undefined): void => {
    if (!file || !desk.mayCommand) return;
    hooks.reveal();
    form.open(file);
  };
  const input = element('input', { type: 'file', hidden: '' });
  input.addEventListener('change', () => {
    open(input.files?.[0]);
    input.value = '';
  });
  const picker = desk.command('Open a file…', () => input.click(), undefined, {
    class: 'action drop',
    'aria-keyshortcuts': 'O',
  });
  picker.append(box('small', '', 'or drop a part, a drawing or G-code'));
  // A drop that is not taken would make the browser leave the page for the file.
  for (const type of ['dragover', 'dragleave', 'drop'] as const)
    window.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return;
      event.preventDefault();
      document.body.classList.toggle('dropping', type === 'dragover' && desk.mayCommand);
      if (type === 'drop') open(event.dataTransfer.files[0]);
    });

  const [head, stage, result, links] = [
    box('div', 'head'),
    box('small', ''),
    box('div', 'result'),
    box('span', 'links'),
  ];
  const bar = element('progress', { max: '1', 'aria-label': 'Planning' });
  const planning = box('div', 'result', bar, stage);
  const [refillHead, refillResult, refillLinks] = [head, result, links].map(refiller);
  const isWaiting = (): boolean => desk.job?.state === 'planning' || desk.job?.state === 'queued';
  const cancel = desk.command('Cancel planning', () => desk.send('cancel', { job: desk.job!.id }), isWaiting);
  const enqueue = desk.command('Add to queue', () => desk.send('queue', { job: desk.job!.id }));
  const again = desk.command('Plan again…', () => open(form.fileOf(desk.job!.id)));
  const card = box('div', 'result', head, planning, box('div', 'row fill snug', cancel, enqueue, again, links), result);
  const overview = box('div', 'panel', picker, input, card);
  card.hidden = true;

  desk.onChange(({ queue }) => {
    const { job } = desk;
    overview.hidden = !form.node.hidden;
    card.hidden = !job;
    if (!job) return;
    const { id, name, state, error, verification, summary } = job;
    planning.hidden = cancel.hidden = !isWaiting();
    enqueue.hidden = !isRunnable(job) || queue.includes(id);
    again.hidden = isWaiting() || !form.fileOf(id);
    bar.value = job.planning?.fraction ?? 0;
    setText(stage, job.planning ? `${job.planning.stage}, ${formatShare(job.planning.fraction)}` : '');
    refillHead!([name, state], () => [box('h2', 'name', name), jobBadge(state)]);
    refillLinks!([id, state], () => [hasReport(job) && reportButton(desk, job)]);
    refillResult!([id, error, !verification, !summary], () => resultOf(job, hooks.showFinding));
  });
  return { node: box('div', '', overview, form.node), pick: () => picker.click() };
}
