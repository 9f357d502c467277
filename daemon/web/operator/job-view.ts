import { minus, type Vec3 } from '../../../geometry/vector.js';
import type { ViewData } from '../../report/view-data.js';
import { button, element } from '../dom.js';
import { MotionPlots } from '../plots.js';
import { readView } from '../read-view.js';
import { Viewer } from '../viewer.js';
import { fetchFile } from './api.js';
import { box, type Child, type Tabs, tabs } from './controls.js';
import type { Desk } from './desk.js';
import { PlotPlace } from './plot-place.js';
import { hasReport } from './start.js';

/** The chosen job in 3D and as plots, with the tool where it is now. Nothing else on the page depends on it. */
export class JobView {
  readonly node: HTMLElement;
  readonly tabs: Tabs<'3D' | 'Plots'>;
  private readonly hosts = { scene: element('div'), plots: element('div') };
  private shown: { job: string; loading: AbortController; failed?: boolean } | undefined;
  private data: ViewData | undefined;
  private viewer: Viewer | undefined;
  private plots: { charts: MotionPlots; place: PlotPlace } | undefined;

  constructor(private readonly desk: Desk) {
    this.tabs = tabs('View', { '3D': this.hosts.scene, Plots: this.hosts.plots }, () => this.build());
    this.node = box('section', 'card view', this.tabs.list, ...this.tabs.panels);
    desk.onChange(() => this.follow());
    desk.onPosition(() => this.showTool());
    desk.onConnection((live) => live && this.shown?.failed && this.clear());
  }

  showFinding(index: number): void {
    this.tabs.show('3D');
    this.viewer?.showMarker(index);
  }

  private follow(): void {
    const { job, live } = this.desk;
    // The jobs are told anew after a reconnection, and the view need not be made again for that.
    if (!live || (!job && this.shown)) return;
    if (!job || !hasReport(job)) {
      this.clear();
      if (!job) this.say('Open a file, or choose a job under Queue.');
      else this.say(['queued', 'planning'].includes(job.state) ? 'Planning…' : 'This job has no path to show.');
    } else if (job.id === this.shown?.job) this.showTool();
    else void this.load(job.id);
  }

  private async load(job: string): Promise<void> {
    this.clear();
    const shown = { job, loading: new AbortController(), failed: false };
    this.shown = shown;
    this.say('Preparing the view. The job can run meanwhile.');
    const outcome = await fetchFile(job, 'scene', shown.loading.signal);
    const view = outcome.status === 'ok' ? await readView(outcome.data).catch(String) : outcome.error.message;
    if (this.shown !== shown) return;
    shown.failed = typeof view === 'string';
    if (typeof view === 'string') {
      this.say(`The view could not be loaded. ${view}`, () =>
        button('Try again', () => this.load(job), { class: 'action' }),
      );
      return;
    }
    this.data = view;
    this.build();
  }

  /** Each is made when it is first looked at. */
  private build(): void {
    const { data, hosts } = this;
    if (!data) return;
    if (!this.viewer && !hosts.scene.parentElement!.hidden)
      try {
        this.viewer = new Viewer(hosts.scene, data.scene);
        this.viewer.markOrigin();
      } catch {
        hosts.scene.replaceChildren(box('p', 'empty', 'The 3D view needs WebGL 2. Everything else works without it.'));
      }
    if (!this.plots && data.motion && !hosts.plots.parentElement!.hidden)
      this.plots = { charts: new MotionPlots(hosts.plots, data.motion), place: new PlotPlace(data.motion.xyz) };
    this.showTool();
  }

  private showTool(): void {
    const { job, state, position } = this.desk;
    if (!job || !state || !position || job.id !== this.shown?.job) return;
    const { machineMm, workMm, rotary, progress } = position;
    const running = state.job === job.id && progress?.job === job.id;
    // Once a rotary joint has turned, the tip's place on the part is no longer the slides' less an offset.
    const turned = Object.values(rotary?.anglesDeg ?? {}).some((deg) => deg !== 0);
    const tipMm =
      job.workOffsetMm && !running && !turned
        ? minus(machineMm as Vec3, job.workOffsetMm)
        : ((workMm ?? undefined) as Vec3 | undefined);
    const tools = job.summary?.tools ?? [];
    const loaded = tools.find(({ number }) => typeof state.tool === 'object' && number === state.tool?.number);
    // While another job runs, its coordinates say nothing of this one.
    this.viewer?.showCutter(
      state.job && !running ? undefined : tipMm,
      loaded ?? tools[0],
      rotary?.toolAxis as Vec3 | undefined,
    );
    const onPath = job.run?.dryRun ? undefined : tipMm;
    this.plots?.charts.showNow(running ? this.plots.place.stretchOf(progress.fraction, onPath) : undefined);
  }

  private say(text: string, more: () => Child = () => undefined): void {
    for (const host of Object.values(this.hosts))
      if (host.textContent !== text) host.replaceChildren(box('div', 'empty', box('p', '', text), more()));
  }

  private clear(): void {
    this.shown?.loading.abort();
    this.viewer?.dispose();
    this.plots?.charts.dispose();
    this.shown = this.data = this.viewer = this.plots = undefined;
  }
}
