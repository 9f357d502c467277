import {
  type BufferGeometry,
  Group,
  type LineSegments,
  type Mesh,
  type Points,
  type Raycaster,
  type ShaderMaterial,
  Vector3,
} from 'three';
import type { Vec3 } from '../../geometry/vector.js';
import type { Colouring, SceneData, Swatch } from '../report/view-data.js';
import { AXES, describePlace } from './axes.js';
import { CutterOutline, cylinderOutline, type Outline } from './cutter-outline.js';
import { button, checkbox, element, swatch } from './dom.js';
import {
  creasesOf,
  linesOf,
  MARK_COLOUR,
  marksOf,
  outlineOf,
  paint,
  pointsOf,
  RAPID_COLOUR,
  solidOf,
} from './shapes.js';
import { Stage, VIEWS } from './stage.js';

const COLOURS = { part: '#d3d8df', stock: '#8a93a1', clamp: '#8b7d6b' };
const AXIS_PX = 26;
/** Discs this much wider than their spacing leave no gaps. */
const DISC_SPACINGS = 1.5;
/** A path with no more ends of segments than this is always drawn whole. */
const LEAST_DRAWN = 20_000;

interface Pin {
  node: HTMLElement;
  atMm: Vec3 | undefined;
}

const swatchLine = ({ colour, label, note }: Swatch): (Node | string)[] => [
  swatch(colour),
  element('span', {}, label),
  element('small', {}, note ?? ''),
];

/** The work in 3D with its toolbar, legend and pins. It fills `host`, and is styled by `widgets.css`. */
export class Viewer {
  private readonly stage: Stage;
  private readonly frame = element('div', { class: 'stage' });
  private readonly legend = element('div', { class: 'legend' });
  private readonly readout = element('p', { class: 'readout', role: 'status' });
  private readonly surface: Mesh | undefined;
  private readonly clouds = new Map<Colouring, Points<BufferGeometry, ShaderMaterial>>();
  private readonly paths = new Group();
  private readonly pathLegend: HTMLElement[] = [];
  private readonly lines: LineSegments[] = [];
  private readonly pins: Pin[] = [];
  private readonly picked: Pin;
  private readonly tool: Pin;
  private readonly cutter: Pin;
  private readonly outline = new CutterOutline();
  private standing: { outline: Outline; axis: Vec3 } | undefined;
  private readonly axes = AXES.map(({ name, colour }) => {
    const [line, label] = [element('i'), element('b', {}, name)];
    line.style.color = label.style.color = colour;
    return { line, label };
  });
  private colouring: Colouring | undefined;

  /** Throws where there is no WebGL 2. */
  constructor(
    private readonly host: HTMLElement,
    private readonly data: SceneData,
  ) {
    this.stage = new Stage(this.frame, data.bounds, {
      onFrame: (detail) => this.beforeFrame(detail),
      onPick: (ray) => this.pick(ray),
    });
    this.surface = data.surface && solidOf(data.surface, COLOURS.part);
    this.stage.scene.add(this.paths, ...data.clamps.map((clamp) => solidOf(clamp, COLOURS.clamp)));
    if (data.surface) this.stage.scene.add(this.surface!, creasesOf(data.surface));
    if (data.stock) this.stage.scene.add(outlineOf(data.stock, COLOURS.stock));
    for (const colouring of data.colourings) if (colouring.points) this.clouds.set(colouring, pointsOf(colouring));
    for (const cloud of this.clouds.values()) this.stage.scene.add(cloud);
    this.addPaths();
    for (const [i, { atMm, tag, label, tone }] of data.markers.entries())
      this.pin(
        button(tag, () => this.showMarker(i), { class: `pin ${tone}`, title: label, tabindex: '-1' }),
        atMm,
      );
    this.picked = this.pin(element('i', { class: 'picked' }), undefined);
    this.tool = this.pin(element('i', { class: 'tool' }), undefined);
    this.cutter = this.pin(element('i', { class: 'cutter' }, this.outline.node), undefined);

    const triad = element('div', { class: 'triad', 'aria-hidden': 'true' });
    triad.append(...this.axes.flatMap(({ line, label }) => [line, label]));
    this.frame.append(triad);
    this.readout.textContent =
      'Drag to turn · right-drag or two fingers to move · scroll or pinch to zoom · tap to read';
    host.classList.add('viewer');
    host.replaceChildren(this.toolbar(), element('div', { class: 'canvas' }, this.frame, this.legend), this.readout);
    this.show(data.colourings[0]);
  }

  showMarker(index: number): void {
    const { atMm, label } = this.data.markers[index]!;
    this.readout.textContent = label;
    this.stage.centreOn(atMm);
  }

  /** Shows where the operator has to touch off. */
  markOrigin(): void {
    this.place(this.pin(element('i', { class: 'origin', role: 'img', 'aria-label': 'Work zero' }), [0, 0, 0]));
  }

  /**
   * Marks the tool's tip, or with undefined stops doing so. A `tool` that the scene knows, or that has a diameter, is
   * outlined on the mark along `axis`. It costs no frame of the 3D view.
   */
  showCutter(
    tipMm: Vec3 | undefined,
    tool?: { number: number | undefined; diameter?: number },
    axis: Vec3 = [0, 0, 1],
  ): void {
    const known = this.data.cutters?.find((cutter) => cutter.tool === tool?.number);
    const outline = known ?? (tool?.diameter ? cylinderOutline(tool.diameter) : undefined);
    this.standing = outline && { outline, axis };
    this.tool.atMm = tipMm;
    this.cutter.atMm = outline && tipMm;
    this.place(this.tool);
    this.placeCutter();
  }

  dispose(): void {
    this.stage.dispose();
    this.host.replaceChildren();
  }

  private addPaths(): void {
    const { paths, bounds } = this.data;
    const rapids = paths.map((path) => linesOf(path, true, bounds));
    const marks: LineSegments[] = [];
    const showing = (objects: { visible: boolean }[]) => (visible: boolean) => {
      for (const object of objects) object.visible = visible;
      this.stage.redraw();
    };
    for (const [i, path] of paths.entries()) {
      const lines = [linesOf(path, false, bounds), rapids[i]!];
      const group = new Group().add(...lines);
      if (path.axisMarks) {
        marks.push(marksOf(path.axisMarks));
        group.add(marks.at(-1)!);
      }
      this.lines.push(...lines);
      this.paths.add(group);
      this.pathLegend.push(checkbox(true, showing([group]), ...swatchLine(path)));
    }
    if (paths.some(({ rapid }) => rapid.includes(1)))
      this.pathLegend.push(checkbox(true, showing(rapids), ...swatchLine({ colour: RAPID_COLOUR, label: 'rapids' })));
    if (marks.length > 0)
      this.pathLegend.push(checkbox(true, showing(marks), ...swatchLine({ colour: MARK_COLOUR, label: 'tool axis' })));
  }

  private toolbar(): HTMLElement {
    const { colourings, paths } = this.data;
    const modes = [...colourings, ...(paths.length > 0 ? [undefined] : [])].map((colouring, i) => {
      const choose = (): void => {
        for (const [k, mode] of modes.entries()) mode.setAttribute('aria-pressed', String(k === i));
        this.show(colouring);
      };
      return button(colouring?.name ?? 'Paths', choose, { 'aria-pressed': String(i === 0) });
    });
    const group = (label: string, buttons: HTMLElement[]): HTMLElement =>
      element('div', { class: 'buttons', role: 'group', 'aria-label': label }, ...buttons);
    return element(
      'div',
      { class: 'toolbar' },
      group('What to show', modes),
      group('View', [
        ...Object.entries(VIEWS).map(([name, from]) => button(name, () => this.stage.look(from))),
        button('−', () => this.stage.zoomBy(1 / 1.5), { 'aria-label': 'Zoom out' }),
        button('+', () => this.stage.zoomBy(1.5), { 'aria-label': 'Zoom in' }),
      ]),
    );
  }

  /** With no colouring, the paths are shown. */
  private show(colouring: Colouring | undefined): void {
    this.colouring = colouring;
    this.paths.visible = !colouring;
    for (const [own, cloud] of this.clouds) cloud.visible = own === colouring;
    if (this.surface) paint(this.surface.geometry, colouring && !colouring.points ? colouring : COLOURS.part);
    this.legend.replaceChildren(
      element('b', {}, colouring?.title ?? 'Operations'),
      ...(colouring?.swatches.map((one) => element('div', {}, ...swatchLine(one))) ?? this.pathLegend),
    );
    this.stage.redraw();
  }

  private pin(node: HTMLElement, atMm: Vec3 | undefined): Pin {
    const pin = { node, atMm };
    node.hidden = true;
    this.pins.push(pin);
    this.frame.append(node);
    return pin;
  }

  private place({ node, atMm }: Pin): void {
    node.hidden = !atMm;
    if (atMm)
      node.style.translate = this.stage
        .screenOf(atMm)
        .map((px) => `calc(${px}px - 50%)`)
        .join(' ');
  }

  private placeCutter(): void {
    const { cutter, standing, stage } = this;
    this.place(cutter);
    if (!cutter.atMm || !standing) return;
    const seen = new Vector3(...standing.axis).transformDirection(stage.camera.matrixWorldInverse);
    this.outline.draw(standing.outline, seen, (stage.pixelsPerMm * stage.canvas.clientHeight) / stage.canvas.height);
  }

  private beforeFrame(detail: number): void {
    const { camera, pixelsPerMm } = this.stage;
    for (const { geometry } of this.lines)
      geometry.setDrawRange(0, Math.max(LEAST_DRAWN, 2 * Math.ceil((detail * geometry.index!.count) / 2)));
    for (const [{ points }, { material }] of this.clouds) {
      const sizePx = Math.min(40, Math.max(2.5, DISC_SPACINGS * points!.spacingMm * pixelsPerMm));
      material.uniforms.sizePx!.value = sizePx;
      material.uniforms.liftMm!.value = sizePx / pixelsPerMm;
    }
    for (const pin of this.pins) this.place(pin);
    this.placeCutter();
    for (const [axis, { line, label }] of this.axes.entries()) {
      const { x, y } = new Vector3().setComponent(axis, 1).transformDirection(camera.matrixWorldInverse);
      line.style.width = `${AXIS_PX * Math.hypot(x, y)}px`;
      line.style.rotate = `${Math.atan2(-y, x)}rad`;
      label.style.translate = `calc(${(AXIS_PX + 9) * x}px - 50%) calc(${-(AXIS_PX + 9) * y}px - 50%)`;
    }
  }

  /** Reads out the coloured vertex or point that is nearest to where the ray meets the surface. */
  private pick(ray: Raycaster): void {
    const { colouring, surface, data } = this;
    const hit = surface && ray.intersectObject(surface)[0]?.point;
    const xyz = colouring && (colouring.points ?? data.surface)?.xyz;
    const words: string[] = [];
    if (hit && xyz) {
      const point = new Vector3();
      let [nearest, least] = [0, Infinity];
      for (let i = 0; 3 * i < xyz.length; i++) {
        const distance2 = point.fromArray(xyz, 3 * i).distanceToSquared(hit);
        if (distance2 < least) [nearest, least] = [i, distance2];
      }
      hit.fromArray(xyz, 3 * nearest);
      const mm = colouring.deviationsMm?.[nearest] ?? Number.NaN;
      if (Number.isNaN(mm)) words.push(colouring.swatches[colouring.swatchOf[nearest]!]!.label);
      else words.push(`${mm < 0 ? '−' : '+'}${Math.abs(mm).toFixed(3)} mm`);
    }
    this.picked.atMm = hit?.toArray();
    this.place(this.picked);
    if (hit) words.push(describePlace(hit.toArray()));
    this.readout.textContent = words.join(' at ') || 'No surface there';
  }
}
