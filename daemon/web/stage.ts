import { OrthographicCamera, Raycaster, Scene, Spherical, Vector2, Vector3, WebGLRenderer } from 'three';
import { OrbitControls } from 'three/examples/jsm/controls/OrbitControls.js';
import type { Box, Vec3 } from '../../geometry/vector.js';
import { element, onKeys } from './dom.js';

/** Where the eye is, seen from the work. The top view leans a hair, so that Y stays up. */
export const VIEWS = {
  Iso: [0.55, -1, 0.95],
  Top: [0, -1e-4, 1],
  Front: [0, -1, 0],
  Right: [1, 0, 0],
} satisfies Record<string, Vec3>;

const TURN_RAD = Math.PI / 24;
const ZOOM_STEP = 1.3;
/** A press that travels further than this is a drag, not a pick. */
const TAP_PX = 5;
/** While the view moves, detail is given up or won back to keep its frames between these times. */
const FRAME_MS = { quick: 20, slow: 50 };
const LEAST_DETAIL = 1 / 64;
const REST_MS = 250;

export interface StageListeners {
  /** Before each frame. `detail` is the share of any heavy content to draw: below 1 only while a slow view moves. */
  onFrame(detail: number): void;
  onPick(ray: Raycaster): void;
}

/** A canvas with a camera, Z up, that is turned, moved and zoomed by mouse, touch or keys. It draws only on change. */
export class Stage {
  readonly scene = new Scene();
  readonly camera = new OrthographicCamera();
  readonly canvas = element('canvas', {
    tabindex: '0',
    role: 'application',
    'aria-label':
      '3D view. Arrows turn it, Shift and arrows move it, plus and minus zoom, Home resets, Enter reads the middle.',
  });
  private readonly renderer = new WebGLRenderer({ canvas: this.canvas, antialias: true, alpha: true });
  private readonly controls: OrbitControls;
  private readonly observer = new ResizeObserver(() => this.resize());
  private readonly corners: Vector3[];
  private readonly radiusMm: number;
  /** The view is fitted again on each resize, until the user moves it. */
  private view: Vec3 | undefined = VIEWS.Iso;
  private frame = 0;
  private rest = 0;
  private movingDetail = 1;

  /** Throws where there is no WebGL 2. */
  constructor(
    host: HTMLElement,
    { min, max }: Box,
    private readonly listeners: StageListeners,
  ) {
    this.corners = [0, 1, 2, 3, 4, 5, 6, 7].map((bits) =>
      new Vector3().fromArray(min.map((low, axis) => (bits & (1 << axis) ? max[axis]! : low))),
    );
    this.radiusMm = this.corners[0]!.distanceTo(this.corners[7]!) / 2 || 1;
    this.camera.up.set(0, 0, 1);
    host.append(this.canvas);
    this.controls = Object.assign(new OrbitControls(this.camera, this.canvas), {
      zoomToCursor: true,
      minZoom: 0.2,
      maxZoom: 500,
    });
    this.controls.addEventListener('start', () => {
      this.view = undefined;
    });
    this.controls.addEventListener('change', () => this.redraw(this.view === undefined));
    this.canvas.addEventListener('webglcontextrestored', () => this.redraw());
    this.listen();
    this.observer.observe(host);
  }

  get pixelsPerMm(): number {
    return (this.canvas.height * this.camera.zoom) / (2 * this.radiusMm);
  }

  /** In CSS pixels from the canvas's top left corner. */
  screenOf(pointMm: Vec3): [number, number] {
    const { x, y } = new Vector3(...pointMm).project(this.camera);
    return [((1 + x) * this.canvas.clientWidth) / 2, ((1 - y) * this.canvas.clientHeight) / 2];
  }

  /** Shows all of the work from one side. */
  look(from: Vec3): void {
    const { camera, corners } = this;
    this.view = from;
    camera.zoom = 1;
    this.aim(corners[0]!.clone().lerp(corners[7]!, 0.5), new Vector3(...from));
    const reach = corners.map((corner) => corner.clone().project(camera)).flatMap(({ x, y }) => [x, y]);
    this.zoomBy(0.97 / Math.max(0.05, ...reach));
  }

  centreOn(pointMm: Vec3): void {
    this.view = undefined;
    this.camera.zoom = Math.max(this.camera.zoom, 3);
    this.aim(new Vector3(...pointMm), this.eye());
  }

  zoomBy(factor: number): void {
    const { camera, controls } = this;
    camera.zoom = Math.min(controls.maxZoom, Math.max(controls.minZoom, factor * camera.zoom));
    camera.updateProjectionMatrix();
    this.redraw();
  }

  redraw(moving = false): void {
    if (this.frame) return;
    this.frame = requestAnimationFrame((startMs) => {
      this.frame = 0;
      const detail = moving ? this.movingDetail : 1;
      this.camera.updateMatrixWorld();
      this.listeners.onFrame(detail);
      this.renderer.render(this.scene, this.camera);
      clearTimeout(this.rest);
      if (detail < 1) this.rest = window.setTimeout(() => this.redraw(), REST_MS);
      if (moving)
        requestAnimationFrame((endMs) => {
          const tookMs = endMs - startMs;
          if (tookMs > FRAME_MS.slow) this.movingDetail = Math.max(LEAST_DETAIL, (detail * FRAME_MS.quick) / tookMs);
          else if (tookMs < FRAME_MS.quick) this.movingDetail = Math.min(1, 1.1 * detail);
        });
    });
  }

  dispose(): void {
    cancelAnimationFrame(this.frame);
    clearTimeout(this.rest);
    this.observer.disconnect();
    this.controls.dispose();
    this.renderer.dispose();
    this.renderer.forceContextLoss();
  }

  private eye(): Vector3 {
    return this.camera.position.clone().sub(this.controls.target);
  }

  private aim(target: Vector3, eye: Vector3): void {
    this.controls.target.copy(target);
    this.camera.position.copy(target).add(eye.setLength(10 * this.radiusMm));
    this.controls.update();
    this.camera.updateMatrixWorld();
    this.zoomBy(1);
  }

  private resize(): void {
    const { clientWidth, clientHeight } = this.canvas.parentElement!;
    if (clientWidth === 0 || clientHeight === 0) return;
    const { radiusMm } = this;
    const halfMm = (radiusMm * clientWidth) / clientHeight;
    Object.assign(this.camera, { left: -halfMm, right: halfMm, top: radiusMm, bottom: -radiusMm });
    Object.assign(this.camera, { near: 0, far: 20 * radiusMm });
    this.renderer.setDrawingBufferSize(clientWidth, clientHeight, Math.min(2, devicePixelRatio));
    if (this.view) this.look(this.view);
    else this.zoomBy(1);
  }

  private nudge(right: number, up: number, shift: boolean): void {
    const { camera, controls } = this;
    this.view = undefined;
    if (shift) {
      const stepMm = (0.1 * this.radiusMm) / camera.zoom;
      const step = new Vector3(right * stepMm, up * stepMm, 0).applyQuaternion(camera.quaternion);
      this.aim(controls.target.clone().sub(step), this.eye());
      return;
    }
    // Spherical coordinates have Y up.
    const { x, y, z } = this.eye();
    const eye = new Spherical().setFromCartesianCoords(y, z, x);
    eye.theta -= right * TURN_RAD;
    eye.phi += up * TURN_RAD;
    const turned = new Vector3().setFromSpherical(eye.makeSafe());
    this.aim(controls.target, new Vector3(turned.z, turned.x, turned.y));
  }

  private listen(): void {
    const { canvas } = this;
    const pick = (x: number, y: number): void => {
      const ray = new Raycaster();
      ray.setFromCamera(new Vector2(x, y), this.camera);
      this.listeners.onPick(ray);
    };
    let down: PointerEvent | undefined;
    canvas.addEventListener('pointerdown', (event) => {
      down = event.isPrimary ? event : undefined;
    });
    canvas.addEventListener('pointerup', ({ offsetX, offsetY }) => {
      if (down && Math.hypot(offsetX - down.offsetX, offsetY - down.offsetY) <= TAP_PX)
        pick((2 * offsetX) / canvas.clientWidth - 1, 1 - (2 * offsetY) / canvas.clientHeight);
    });
    onKeys(canvas, {
      ArrowLeft: (shift) => this.nudge(-1, 0, shift),
      ArrowRight: (shift) => this.nudge(1, 0, shift),
      ArrowUp: (shift) => this.nudge(0, 1, shift),
      ArrowDown: (shift) => this.nudge(0, -1, shift),
      '+': () => this.zoomBy(ZOOM_STEP),
      '=': () => this.zoomBy(ZOOM_STEP),
      '-': () => this.zoomBy(1 / ZOOM_STEP),
      Home: () => this.look(VIEWS.Iso),
      Enter: () => pick(0, 0),
    });
  }
}
