import { unpack } from '../report/packing.js';
import type { ViewData } from '../report/view-data.js';

/** Undoes `viewBytes`. */
export async function readView(bytes: Blob): Promise<ViewData> {
  const inflated = bytes.stream().pipeThrough(new DecompressionStream('deflate'));
  return unpack(new Uint8Array(await new Response(inflated).arrayBuffer()));
}
