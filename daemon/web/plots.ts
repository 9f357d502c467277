import UPlot from 'uplot';
import { pointAt, type Vec3 } from '../../geometry/vector.js';
import type { MotionData, Quantity } from '../report/view-data.js';
import { AXES, describePlace, ROTARY_COLOURS } from './axes.js';
import { button, element, onKeys, swatch } from './dom.js';

const QUANTITIES: [Quantity, title: string, unit: string][] = [
  ['velocity', 'Axis speed', 'mm/s'],
  ['acceleration', 'Acceleration', 'mm/s²'],
  ['jerk', 'Jerk', 'mm/s³'],
];
/** These read on a light page and a dark one. */
const INK = { text: '#7b8494', grid: '#8891a026', limit: '#b0761a', feed: '#3f83e0', slowest: '#a78bda' };
const HEIGHT_PX = 132;
const AXIS_PX = 58;
/** A drawn point stands for all that happens in about this width. */
const BIN_PX = 3;
const LEAST_STRETCHES = 8;
const TICKS_S = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 30].concat(
  [1, 2, 5, 10, 15, 30, 60, 120, 360, 720, 1440, 14_400].map((minutes) => 60 * minutes),
);

interface Trace {
  label: string;
  colour: string;
  values: Float32Array;
  /** Thinning keeps the least, not the greatest. */
  low?: boolean;
  style?: UPlot.Series;
  describe(value: number): string;
}

interface Chart {
  plot: UPlot;
  traces: Trace[];
  readings: HTMLElement[];
}

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');

function clock(seconds: number, stepS: number): string {
  const decimals = Math.max(0, Math.min(3, Math.ceil(-Math.log10(stepS) - 1e-9)));
  const rounded = Number(seconds.toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals > 0 ? decimals + 3 : 2, '0');
  const [hours, minutes] = [Math.floor(rounded / 3600), Math.floor(rounded / 60) % 60];
  return hours > 0 ? `${hours}:${String(minutes).padStart(2, '0')}:${rest}` : `${minutes}:${rest}`;
}

function extremeOf({ values, low }: Trace, from: number, to: number): number | null {
  let extreme: number | null = null;
  for (const value of values.subarray(from, to))
    if (!Number.isNaN(value) && (extreme === null || (low ? value < extreme : value > extreme))) extreme = value;
  return extreme;
}

/** Feed, and each axis's speed, acceleration and jerk, against their limits. All share one stretch of time and one cursor. */
export class MotionPlots {
  private readonly charts: Chart[] = [];
  private readonly area = element('div', {
    class: 'charts',
    tabindex: '0',
    role: 'application',
    'aria-label':
      'Motion plots. Arrows move the cursor, Shift and arrows move the plots, plus and minus zoom, Home resets.',
  });
  private readonly strip = element('div', { class: 'strip' });
  private readonly cursor = element('i', { class: 'cursor', hidden: '' });
  private readonly nowMark = element('i', { class: 'cursor now', hidden: '' });
  private readonly status = element('span', { class: 'readout', role: 'status' });
  private readonly observer = new ResizeObserver(() => this.draw());
  /** In stretches: those in view, and the one under the cursor. */
  private from = 0;
  private to: number;
  private at: number | undefined;
  private now: number | undefined;

  /** `onCursor` is told where the tool is at the cursor, and in a tilted job how it leans and which it is. */
  constructor(
    private readonly host: HTMLElement,
    private readonly data: MotionData,
    private readonly onCursor: (tipMm: Vec3 | undefined, axis?: Vec3, tool?: number) => void = () => {},
  ) {
    this.to = this.length;
    const buttons = element(
      'div',
      { class: 'buttons', role: 'group', 'aria-label': 'Time' },
      button('←', () => this.pan(-0.5), { 'aria-label': 'Earlier' }),
      button('→', () => this.pan(0.5), { 'aria-label': 'Later' }),
      button('−', () => this.zoom(0.5), { 'aria-label': 'Zoom out' }),
      button('+', () => this.zoom(2), { 'aria-label': 'Zoom in' }),
      button('All', () => this.showRange(0, this.length)),
    );
    host.classList.add('plots');
    host.replaceChildren(element('div', { class: 'toolbar' }, this.status, buttons), this.area);
    this.strip.style.marginLeft = `${AXIS_PX}px`;
    this.area.append(this.strip, this.cursor, this.nowMark);
    for (const [i, traces] of this.tracesOf(data).entries())
      this.addChart(i === 0 ? 'Feed, mm/min' : `${QUANTITIES[i - 1]![1]}, % of limit`, traces, i > 0);
    this.listen();
    this.observer.observe(this.area);
  }

  /** Marks the stretch that a running job has reached, or with undefined stops doing so. It redraws no plot. */
  showNow(stretch: number | undefined): void {
    const { from, to, nowMark } = this;
    this.now = stretch;
    nowMark.hidden = stretch === undefined || stretch < from || stretch >= to;
    nowMark.style.left = `calc(${AXIS_PX}px + (100% - ${AXIS_PX}px) * ${((stretch ?? 0) + 0.5 - from) / (to - from)})`;
  }

  dispose(): void {
    this.observer.disconnect();
    for (const { plot } of this.charts) plot.destroy();
    this.host.replaceChildren();
  }

  private get length(): number {
    return this.data.xyz.length / 3;
  }

  /** How many stretches one drawn point stands for. */
  private get bin(): number {
    return Math.ceil(((this.to - this.from) * BIN_PX) / Math.max(BIN_PX, this.area.clientWidth - AXIS_PX));
  }

  private tracesOf({ feed, axes }: MotionData): Trace[][] {
    const dashed = { dash: [5, 4], width: 1.5 };
    return [
      [
        { label: 'fastest', colour: INK.feed, values: feed.fastest, describe: whole, style: { fill: `${INK.feed}22` } },
        { label: 'slowest', colour: INK.slowest, values: feed.slowest, describe: whole, low: true },
        { label: 'programmed', colour: INK.limit, values: feed.programmed, describe: whole, style: dashed },
      ],
      ...QUANTITIES.map(([quantity, , unit]) =>
        axes[quantity].map(({ percent, limit, rotary }, axis) => ({
          label: rotary ?? AXES[axis]!.name,
          colour: AXES[axis]?.colour ?? ROTARY_COLOURS[axis - AXES.length]!,
          values: percent,
          describe: (value: number) =>
            `${whole((value * limit) / 100)} of ${whole(limit)} ${rotary ? unit.replace('mm', '°') : unit}`,
        })),
      ),
    ];
  }

  private addChart(title: string, traces: Trace[], ofLimit: boolean): void {
    const readings = traces.map(() => element('output', { 'aria-live': 'off' }));
    const keys = traces.map(({ label, colour }, i) => element('span', {}, swatch(colour), `${label} `, readings[i]!));
    const holder = element('div');
    this.area.append(element('div', { class: 'key' }, element('b', {}, title), ...keys), holder);
    const axis = {
      stroke: INK.text,
      grid: { stroke: INK.grid, width: 1 },
      ticks: { show: false },
      font: '11px system-ui',
    };
    const lineOf = (stroke: string): UPlot.Series => ({ stroke, width: 1, points: { show: false } });
    const options: UPlot.Options = {
      width: 100,
      height: HEIGHT_PX,
      padding: [6, 0, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: () => [this.from * this.data.stepS, this.to * this.data.stepS] },
        y: { range: (_, __, most) => [0, 1.08 * (most || 1)] },
      },
      axes: [
        {
          ...axis,
          size: 24,
          space: 90,
          incrs: TICKS_S,
          values: (_, ticks, __, ___, stepS) => ticks.map((s) => clock(s, stepS)),
        },
        { ...axis, size: AXIS_PX, space: 24, ...(ofLimit && { incrs: [25, 50, 100, 1e3, 1e4, 1e5, 1e6] }) },
      ],
      series: [
        {},
        ...traces.map(({ colour, style }) => ({ ...lineOf(colour), ...style })),
        ...(ofLimit ? [{ ...lineOf(INK.limit), dash: [5, 4], width: 1.5 }] : []),
      ],
    };
    this.charts.push({ plot: new UPlot(options, undefined, holder), traces, readings });
  }

  private draw(): void {
    if (this.area.clientWidth === 0) return;
    const { from, to, bin, data } = this;
    const starts = Array.from({ length: Math.ceil((to - from) / bin) }, (_, k) => from + k * bin);
    const timesS = starts.map((start) => ((start + Math.min(to, start + bin)) / 2) * data.stepS);
    for (const { plot, traces } of this.charts) {
      const rows = traces.map((trace) => starts.map((start) => extremeOf(trace, start, Math.min(to, start + bin))));
      if (plot.series.length > rows.length + 1) rows.push(starts.map(() => 100));
      plot.setSize({ width: this.area.clientWidth, height: HEIGHT_PX });
      plot.setData([timesS, ...rows]);
    }
    const shareAt = (seconds: number): number => Math.min(1, Math.max(0, (seconds / data.stepS - from) / (to - from)));
    this.strip.replaceChildren(
      ...data.operations.flatMap(({ label, colour, fromS }, i) => {
        const share = shareAt(data.operations[i + 1]?.fromS ?? Infinity) - shareAt(fromS);
        const part = element('span', { title: label }, label);
        Object.assign(part.style, { width: `${100 * share}%`, borderColor: colour });
        return share > 0 ? [part] : [];
      }),
    );
    this.point(this.at);
    this.showNow(this.now);
  }

  /** With no cursor, the readings are the extremes in view. */
  private point(stretch: number | undefined): void {
    const { from, to, bin, data } = this;
    const at = stretch === undefined ? undefined : Math.min(to - 1, Math.max(from, stretch));
    this.at = at;
    const start = at === undefined ? from : at - ((at - from) % bin);
    for (const { traces, readings } of this.charts)
      for (const [i, trace] of traces.entries()) {
        const value = extremeOf(trace, start, at === undefined ? to : Math.min(to, start + bin));
        readings[i]!.textContent = value === null ? '–' : trace.describe(value);
      }
    const tipMm = at === undefined ? undefined : pointAt(data.xyz, at);
    this.cursor.hidden = !tipMm;
    if (at === undefined) {
      this.onCursor(undefined);
      this.status.textContent = 'The figures are the extremes in view. Drag across a plot to zoom.';
      return;
    }
    this.mark(at + 0.5, at + 0.5);
    const seconds = (at + 0.5) * data.stepS;
    const place = describePlace(tipMm!);
    const operation = data.operations.findLast(({ fromS }) => fromS <= seconds);
    this.onCursor(tipMm, data.toolAxes && pointAt(data.toolAxes.xyz, at), operation?.tool);
    this.status.textContent = [clock(seconds, data.stepS), place, operation?.label].filter(Boolean).join(' · ');
  }

  private mark(a: number, b: number): void {
    const pxOf = (stretches: number): number => ((this.area.clientWidth - AXIS_PX) * stretches) / (this.to - this.from);
    this.cursor.style.left = `${AXIS_PX + pxOf(Math.min(a, b) - this.from)}px`;
    this.cursor.style.width = `${pxOf(Math.abs(b - a))}px`;
  }

  private showRange(from: number, to: number): void {
    const span = Math.min(this.length, Math.max(LEAST_STRETCHES, Math.round(to - from)));
    this.from = Math.max(0, Math.min(this.length - span, Math.round(from)));
    this.to = this.from + span;
    this.draw();
  }

  private zoom(factor: number): void {
    const middle = this.at ?? (this.from + this.to) / 2;
    this.showRange(middle - (middle - this.from) / factor, middle + (this.to - middle) / factor);
  }

  private pan(share: number): void {
    const by = share * (this.to - this.from);
    this.showRange(this.from + by, this.to + by);
  }

  private listen(): void {
    const { area } = this;
    const stretchOf = ({ clientX }: PointerEvent): number => {
      const share = (clientX - area.getBoundingClientRect().left - AXIS_PX) / (area.clientWidth - AXIS_PX);
      return this.from + Math.min(1, Math.max(0, share)) * (this.to - this.from);
    };
    let down: PointerEvent | undefined;
    const dragged = (event: PointerEvent): boolean => down !== undefined && Math.abs(event.clientX - down.clientX) > 8;
    area.addEventListener('pointerdown', (event) => {
      if (event.button !== 0) return;
      down = event;
      area.setPointerCapture(event.pointerId);
      this.point(Math.floor(stretchOf(event)));
    });
    area.addEventListener('pointermove', (event) => {
      this.point(Math.floor(stretchOf(event)));
      if (dragged(event)) this.mark(stretchOf(down!), stretchOf(event));
    });
    area.addEventListener('pointerup', (event) => {
      const ends = dragged(event) ? [stretchOf(down!), stretchOf(event)] : undefined;
      down = undefined;
      if (ends) this.showRange(Math.min(...ends), Math.max(...ends));
    });
    area.addEventListener('pointercancel', () => {
      down = undefined;
      this.point(undefined);
    });
    // A finger leaves as it lifts, and its reading must stay.
    area.addEventListener('pointerleave', ({ pointerType }) => pointerType === 'mouse' && this.point(undefined));
    area.addEventListener('dblclick', () => this.showRange(0, this.length));
    const step = (way: number, shift: boolean): void =>
      shift ? this.pan(way / 4) : this.point((this.at ?? this.from) + way * this.bin);
    onKeys(area, {
      ArrowLeft: (shift) => step(-1, shift),
      ArrowRight: (shift) => step(1, shift),
      '+': () => this.zoom(2),
      '=': () => this.zoom(2),
      '-': () => this.zoom(0.5),
      Home: () => this.showRange(0, this.length),
      Escape: () => this.point(undefined),
    });
  }
}
