/**
 * View data as compact bytes, for Node and the browser alike: a version, the length of the JSON, the JSON, and then its
 * typed arrays. Each number is stored as the difference from its like in the last point, in as few bytes as it needs.
 * Floats keep one part in 65,535 of their array's range.
 */
import type { ViewData } from './view-data.js';

const VERSION = 1;
const HEADER_BYTES = 8;
const FLOAT_STEPS = 65_535;
const ARRAYS = { Float32Array, Uint32Array, Uint8Array, Int8Array };
const TRIPLES = ['xyz', 'corners', 'normals'];

type Numbers = InstanceType<(typeof ARRAYS)[keyof typeof ARRAYS]>;

/** Stands for an array in the JSON. Its whole numbers are 0 for NaN, and else 1 more than the steps above `least`. */
interface Stub {
  packedAs: keyof typeof ARRAYS;
  length: number;
  at: number;
  least: number;
  step: number;
}

function encode(values: Numbers, stride: number, at: number): { stub: Stub; bytes: Uint8Array } {
  let [least, most] = [Infinity, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i]! < least) least = values[i]!;
    if (values[i]! > most) most = values[i]!;
  }
  if (least > most) least = most = 0;
  const step = (values instanceof Float32Array && (most - least) / FLOAT_STEPS) || 1;
  const bytes = new Uint8Array(5 * values.length);
  const last = [0, 0, 0];
  let size = 0;
  for (let i = 0; i < values.length; i++) {
    const whole = Math.round((values[i]! - least) / step) + 1 || 0;
    const difference = whole - last[i % stride]!;
    last[i % stride] = whole;
    let rest = ((difference << 1) ^ (difference >> 31)) >>> 0;
    for (; rest > 127; rest >>>= 7) bytes[size++] = rest | 128;
    bytes[size++] = rest;
  }
  const packedAs = values.constructor.name as Stub['packedAs'];
  return { stub: { packedAs, length: values.length, at, least, step }, bytes: bytes.slice(0, size) };
}

function decode({ packedAs, length, at, least, step }: Stub, stride: number, bytes: Uint8Array): Numbers {
  const values = new ARRAYS[packedAs](length);
  const last = [0, 0, 0];
  for (let i = 0, from = at; i < length; i++) {
    let folded = 0;
    for (let shift = 0, byte = 128; byte > 127; shift += 7) {
      byte = bytes[from++]!;
      folded |= (byte & 127) << shift;
    }
    const whole = last[i % stride]! + ((folded >>> 1) ^ -(folded & 1));
    last[i % stride] = whole;
    values[i] = whole === 0 ? Number.NaN : least + (whole - 1) * step;
  }
  return values;
}

const strideOf = (key: string): number => (TRIPLES.includes(key) ? 3 : 1);

export function pack(data: ViewData): Uint8Array {
  const parts: Uint8Array[] = [];
  let size = 0;
  const json = new TextEncoder().encode(
    JSON.stringify(data, (key, value: unknown) => {
      if (!ArrayBuffer.isView(value)) return value;
      const { stub, bytes } = encode(value as Numbers, strideOf(key), size);
      parts.push(bytes);
      size += bytes.length;
      return stub;
    }),
  );
  const packed = new Uint8Array(HEADER_BYTES + json.length + size);
  const header = new DataView(packed.buffer);
  header.setUint32(0, VERSION);
  header.setUint32(4, json.length);
  let at = HEADER_BYTES;
  for (const part of [json, ...parts]) {
    packed.set(part, at);
    at += part.length;
  }
  return packed;
}

export function unpack(packed: Uint8Array): ViewData {
  const header = new DataView(packed.buffer, packed.byteOffset);
  if (header.getUint32(0) !== VERSION) throw new Error(`The view's data is not of version ${VERSION}.`);
  const end = HEADER_BYTES + header.getUint32(4);
  const arrays = packed.subarray(end);
  return JSON.parse(new TextDecoder().decode(packed.subarray(HEADER_BYTES, end)), (key, value: Partial<Stub> | null) =>
    value?.packedAs ? decode(value as Stub, strideOf(key), arrays) : value,
  );
}
