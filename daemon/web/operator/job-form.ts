import type { Cut, JOB_DEFAULTS, JobOptions, PointRole, Strategy, Units, UpAxis } from '../../../config/job.js';
import type { Tool } from '../../../config/tools.js';
import { button, checkbox, element } from '../dom.js';
import { newId, upload } from './api.js';
import { box, Choice, field, group, NumberInput, refiller, setText } from './controls.js';
import type { Desk } from './desk.js';
import { toolName } from './words.js';

/** Copied, so that the page need not carry the schemas. The types keep each copy true. */
const DEFAULTS: Pick<typeof JOB_DEFAULTS, 'tolerance' | 'scallop'> = { tolerance: 0.01, scallop: 0.01 };
const UNITS: Record<Units, string> = { mm: 'mm', inch: 'inches', m: 'metres' };
const UP: Record<Exclude<UpAxis, 'z'>, string> = { '-z': '−Z', y: 'Y', '-y': '−Y', x: 'X', '-x': '−X' };
const CUTS: Record<Exclude<Cut, 'on'>, string> = { outside: 'outside', inside: 'inside', pocket: 'pocket' };
const ORIGINS = {
  'top-front-left': 'top, front left',
  'top-centre': 'top, centre',
  'bottom-front-left': 'bottom, front left',
  'bottom-centre': 'bottom, centre',
};
const ROLES: Record<PointRole, string> = { path: 'a tool path', cloud: 'a scan' };
const STRATEGIES: Record<Exclude<Strategy, 'auto'>, string> = {
  raster: 'raster',
  scallop: 'constant scallop',
  waterline: 'waterline',
  'steep-shallow': 'steep and shallow',
  pencil: 'pencil',
  field: 'direction field',
  isoparametric: 'isoparametric',
  morph: 'morph',
  rest: 'rest',
  barrel: 'barrel (five axes)',
  'tilted-scallop': 'tilted scallop (five axes)',
  flank: 'flank (five axes)',
  'flank-auto': 'flank, found by itself (five axes)',
};

function toolPicker(desk: Desk): { node: HTMLElement; load(): Promise<void>; picked(): Tool[] } {
  let library: Tool[] = [];
  const numbers = new Set<number>();
  const picked = (): Tool[] => library.filter(({ number }) => numbers.has(number));
  const [summary, list] = [box('summary', ''), box('div', 'tools')];
  const refill = refiller(list);
  const describe = (): void =>
    setText(
      summary,
      `Tools: ${
        picked()
          .map(({ number }) => `T${number}`)
          .join(', ') || 'automatic'
      }`,
    );
  const row = (tool: Tool): HTMLElement =>
    checkbox(
      numbers.has(tool.number),
      (on) => {
        numbers[on ? 'add' : 'delete'](tool.number);
        describe();
      },
      toolName(tool),
    );
  const load = async (): Promise<void> => {
    const outcome = await desk.request('tools', {});
    if (outcome.status === 'error') return desk.tell({ problem: outcome.error });
    library = outcome.data.tools;
    refill(library, () => library.map(row));
    describe();
  };
  describe();
  const note = box('small', '', 'The planner chooses among those ticked, or with none ticked among them all.');
  return { node: box('details', '', summary, note, list), load, picked };
}

/** Only what the operator fills in is sent: the planner warns of an option that does nothing for the file. */
function optionFields(desk: Desk): { nodes: HTMLElement[]; load(): Promise<void>; read(): JobOptions | undefined } {
  const tools = toolPicker(desk);
  const tolerance = new NumberInput({ least: 1e-4, most: 10 }, String(DEFAULTS.tolerance));
  const scallop = new NumberInput({ least: 1e-4, most: 10 }, String(DEFAULTS.scallop));
  const feed = new NumberInput({ least: 0.001, most: 1e6 }, "file's or tool's");
  const depth = new NumberInput({ least: 0.001, most: 2000 });
  const [units, up] = [new Choice<Units>(UNITS, "the file's"), new Choice<UpAxis>(UP, 'Z')];
  const [strategy, cut] = [new Choice<Strategy>(STRATEGIES, 'automatic'), new Choice<Cut>(CUTS, 'on the line')];
  const [origin, role] = [new Choice(ORIGINS, "the file's"), new Choice<PointRole>(ROLES, 'as the file suggests')];
  const stock = new Choice(
    { margin: 'box with a margin', box: 'box of a size', cylinder: 'round bar' },
    "the part's box",
  );
  const size = (
    label: string,
    kind: string,
    least = 0.001,
  ): { kind: string; input: NumberInput; node: HTMLElement } => {
    const input = new NumberInput({ least, most: 10_000, required: true });
    return { kind, input, node: field(label, input.node) };
  };
  const sizes = [
    size('Margin, mm', 'margin', 0),
    ...['X', 'Y', 'Z'].map((axis) => size(`Stock ${axis}, mm`, 'box')),
    size('Diameter, mm', 'cylinder'),
    size('Height, mm', 'cylinder'),
  ];
  const stockSizes = (): typeof sizes => sizes.filter(({ kind }) => kind === stock.value);
  const sizeRow = box('div', 'row fill');
  stock.node.addEventListener('change', () => sizeRow.replaceChildren(...stockSizes().map(({ node }) => node)));
  let finishOnly = false;

  const read = (): JobOptions | undefined => {
    const inputs = stockSizes().map(({ input }) => input);
    if (![tolerance, scallop, ...inputs, feed, depth].every((input) => input.check())) return undefined;
    const picked = tools.picked();
    return {
      tools: picked.length > 0 ? { tools: picked } : undefined,
      tolerance: tolerance.value,
      scallop: scallop.value,
      units: units.value,
      up: up.value,
      origin: origin.value,
      as: role.value,
      strategy: strategy.value,
      stock:
        stock.value && [stock.value === 'margin' ? 'box' : stock.value, ...inputs.map(({ value }) => value)].join(':'),
      finishOnly: finishOnly || undefined,
      feed: feed.value,
      cut: cut.value,
      depth: depth.value,
    };
  };
  const pair = (...fields: HTMLElement[]): HTMLElement => box('div', 'row fill', ...fields);
  const more = box(
    'details',
    '',
    box('summary', '', 'Strategy, feed and drawings'),
    field('Finishing strategy', strategy.node),
    field('Feed for every move, mm/min', feed.node),
    group('For a drawing', pair(field('Cut', cut.node), field('Depth, mm', depth.node))),
    field('A list of points is', role.node),
  );
  const nodes = [
    tools.node,
    pair(field('Tolerance, mm', tolerance.node), field('Scallop, mm', scallop.node)),
    pair(field('Units', units.node), field('Up', up.node)),
    pair(field('Work zero', origin.node), field('Stock', stock.node)),
    sizeRow,
    checkbox(false, (on) => (finishOnly = on), 'Finish only: the stock is roughed already'),
    more,
  ];
  const load = (): Promise<void> => {
    // What was set for the last file must not act on this one unseen.
    if ([strategy, feed, cut, depth, role].some(({ value }) => value !== undefined)) more.setAttribute('open', '');
    return tools.load();
  };
  return { nodes, load, read };
}

export interface JobForm {
  node: HTMLElement;
  open(file: File): void;
  /** The file that a job of this page's was made from, while it is the latest. */
  fileOf(job: string): File | undefined;
}

/** From a file to a job that is being planned. The options stay as they are for the next file. */
export function jobForm(desk: Desk): JobForm {
  const options = optionFields(desk);
  const name = box('h2', 'name');
  const sent = element('progress', { max: '1', hidden: '', 'aria-label': 'Upload' });
  let file: File | undefined;
  let latest: { job: string; file: File } | undefined;
  let sending: AbortController | undefined;

  const close = (): void => {
    sending?.abort();
    node.hidden = true;
    desk.changed();
  };
  const submit = async (source: File, chosen: JobOptions, cancelled: AbortSignal): Promise<void> => {
    const [uploadId, job] = [newId(), newId()];
    const signal = AbortSignal.any([cancelled, desk.untilLost]);
    const outcome = await upload(uploadId, source, signal, (fraction) => (sent.value = fraction));
    if (cancelled.aborted) return;
    if (outcome.status === 'error') return desk.tell({ problem: outcome.error });
    if (!(await desk.send('submit', { upload: uploadId, name: source.name, options: chosen }, job))) return;
    latest = { job, file: source };
    desk.choose(job);
    if (!cancelled.aborted) close();
  };
  const plan = async (): Promise<void> => {
    const chosen = options.read();
    if (!file || !chosen || sending) return;
    sending = new AbortController();
    Object.assign(sent, { hidden: false, value: 0 });
    desk.tell(undefined);
    await submit(file, chosen, sending.signal);
    sending = undefined;
    sent.hidden = true;
    desk.changed();
  };

  const buttons = box(
    'div',
    'row fill foot',
    desk.command('Plan', plan, () => !sending, { class: 'action primary' }),
    button('Cancel', close, { class: 'action' }),
  );
  const node = box('div', 'panel form', name, ...options.nodes, sent, buttons);
  Object.assign(node, { hidden: true, tabIndex: -1 });
  return {
    node,
    open: (opened) => {
      sending?.abort();
      file = opened;
      name.textContent = opened.name;
      node.hidden = false;
      node.focus();
      void options.load();
      desk.changed();
    },
    fileOf: (job) => (latest?.job === job ? latest.file : undefined),
  };
}
