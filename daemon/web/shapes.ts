import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  EdgesGeometry,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  Points,
  ShaderMaterial,
} from 'three';
import type { Box } from '../../geometry/vector.js';
import type { Colouring, MeshData, PathData } from '../report/view-data.js';

export const RAPID_COLOUR = '#e5484d';
export const MARK_COLOUR = '#c98a1b';
/** Segments are drawn in runs, ordered so that any first share of them is spread over the whole path. */
const RUN = 64;
const RUN_ORDER = Array.from({ length: 64 }, (_, k) => (39 * k) % 64);

/** Two lamps that turn with the eye. Colours are taken and given as sRGB, so a lit face matches the legend. */
const LIGHT = `
  float lightOf(vec3 n) {
    n = faceforward(n, vec3(0.0, 0.0, -1.0), n);
    float key = dot(n, normalize(vec3(-0.65, 0.3, 0.7))), fill = dot(n, normalize(vec3(0.6, 0.3, 0.74)));
    return 0.48 + 0.54 * max(0.0, key) + 0.15 * max(0.0, fill);
  }`;
const PLACE = 'gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);';

const bytesOf = (colour: string): number[] => [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16));

function geometryOf({ xyz, corners }: { xyz: Float32Array; corners?: Uint32Array }): BufferGeometry {
  const geometry = new BufferGeometry().setAttribute('position', new BufferAttribute(xyz, 3));
  return corners ? geometry.setIndex(new BufferAttribute(corners, 1)) : geometry;
}

/** Gives every vertex one colour, or each that of its swatch. */
export function paint(geometry: BufferGeometry, colouring: Colouring | string): void {
  const { count } = geometry.getAttribute('position');
  if (!geometry.hasAttribute('tint'))
    geometry.setAttribute('tint', new BufferAttribute(new Uint8Array(4 * count), 4, true));
  const tint = geometry.getAttribute('tint');
  const plain = typeof colouring === 'string';
  const colours = (plain ? [colouring] : colouring.swatches.map(({ colour }) => colour)).map(bytesOf);
  for (let i = 0; i < count; i++) tint.array.set(colours[plain ? 0 : colouring.swatchOf[i]!]!, 4 * i);
  tint.needsUpdate = true;
}

/** Flat shaded, and set back a little so that lines and points that lie on it show. */
export function solidOf(data: MeshData, colour: string): Mesh {
  const geometry = geometryOf(data);
  paint(geometry, colour);
  const material = new ShaderMaterial({
    side: DoubleSide,
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 200,
    vertexShader: `attribute vec4 tint; centroid varying vec3 vTint; varying vec3 vAt;
      void main() { vTint = tint.rgb; vAt = mat3(modelViewMatrix) * position; ${PLACE} }`,
    fragmentShader: `centroid varying vec3 vTint; varying vec3 vAt; ${LIGHT}
      void main() { gl_FragColor = vec4(vTint * lightOf(normalize(cross(dFdx(vAt), dFdy(vAt)))), 1.0); }`,
  });
  return new Mesh(geometry, material);
}

export function marksOf(marks: { xyz: Float32Array }): LineSegments {
  return new LineSegments(geometryOf(marks), new LineBasicMaterial({ color: MARK_COLOUR }));
}

export function outlineOf(data: MeshData, colour: string): LineSegments {
  return new LineSegments(new EdgesGeometry(geometryOf(data), 25), new LineBasicMaterial({ color: colour }));
}

export function creasesOf({ xyz, creases }: { xyz: Float32Array; creases: Uint32Array }): LineSegments {
  const material = new LineBasicMaterial({ color: '#10141c', transparent: true, opacity: 0.4 });
  return new LineSegments(geometryOf({ xyz, corners: creases }), material);
}

/** Each point is a disc, lifted towards the eye by its own width so that a slope does not hide half of it. */
export function pointsOf(colouring: Colouring): Points<BufferGeometry, ShaderMaterial> {
  const { xyz, normals } = colouring.points!;
  const geometry = geometryOf({ xyz }).setAttribute('normal', new BufferAttribute(Float32Array.from(normals), 3));
  paint(geometry, colouring);
  const material = new ShaderMaterial({
    uniforms: { sizePx: { value: 2 }, liftMm: { value: 0 } },
    vertexShader: `attribute vec4 tint; uniform float sizePx, liftMm; varying vec3 vTint; ${LIGHT}
      void main() {
        vec3 n = normalize(normalMatrix * normal);
        vTint = tint.rgb * lightOf(n);
        gl_PointSize = sizePx;
        gl_Position = projectionMatrix * (modelViewMatrix * vec4(position, 1.0) + vec4(0.0, 0.0, liftMm, 0.0));
      }`,
    fragmentShader: `varying vec3 vTint;
      void main() { if (length(gl_PointCoord - 0.5) > 0.55) discard; gl_FragColor = vec4(vTint, 1.0); }`,
  });
  return new Points(geometry, material);
}

/** The rapids of a path, or the rest of it. Lower lines are darker, so that close passes still show their shape. */
export function linesOf({ xyz, rapid, colour }: PathData, rapids: boolean, { min, max }: Box): LineSegments {
  const corners = new Uint32Array(2 * rapid.length);
  let size = 0;
  for (const phase of RUN_ORDER)
    for (let start = 1 + phase * RUN; start < rapid.length; start += RUN * RUN_ORDER.length)
      for (let i = start; i < Math.min(start + RUN, rapid.length); i++)
        if (rapid[i] === Number(rapids)) {
          corners[size++] = i - 1;
          corners[size++] = i;
        }
  const material = new ShaderMaterial({
    uniforms: {
      tint: { value: bytesOf(rapids ? RAPID_COLOUR : colour).map((byte) => byte / 255) },
      heights: { value: [min[2], Math.max(1e-6, max[2] - min[2])] },
    },
    vertexShader: `uniform vec3 tint; uniform vec2 heights; varying vec3 vTint;
      void main() {
        float height = (position.z - heights.x) / heights.y;
        vTint = ${rapids ? 'tint' : 'mix(tint * min(1.0, 0.7 + 0.6 * height), vec3(1.0), 0.5 * max(0.0, height - 0.5))'};
        ${PLACE}
      }`,
    fragmentShader: 'varying vec3 vTint; void main() { gl_FragColor = vec4(vTint, 1.0); }',
  });
  return new LineSegments(geometryOf({ xyz, corners: corners.slice(0, size) }), material);
}
