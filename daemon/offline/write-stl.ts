import { cross, minus, pointAt, unit } from '../../geometry/vector.js';

const HEADER_BYTES = 80;
const TRIANGLE_BYTES = 50;
const BATCH = 4096;

/** Binary STL, from nine numbers a triangle. */
export function writeStl(triangles: Float32Array, write: (bytes: Uint8Array) => void): void {
  const count = triangles.length / 9;
  const header = Buffer.alloc(HEADER_BYTES + 4);
  header.write('arcmill cut stock, mm');
  header.writeUInt32LE(count, HEADER_BYTES);
  write(header);
  for (let first = 0; first < count; first += BATCH) {
    const bytes = Buffer.alloc(TRIANGLE_BYTES * Math.min(BATCH, count - first));
    for (let at = 0, corner = 3 * first; at < bytes.length; at += 2, corner += 3) {
      const [a, b, c] = [pointAt(triangles, corner), pointAt(triangles, corner + 1), pointAt(triangles, corner + 2)];
      for (const point of [unit(cross(minus(b, a), minus(c, a))), a, b, c])
        for (const mm of point) at = bytes.writeFloatLE(mm, at);
    }
    write(bytes);
  }
}
