/** With its topic and the rest of its message, this much fits a packet of 128 KB. */
const MESSAGE_BYTES = 120_000;

/** A point stays a point. */
const LEAST_ITEMS = 4;
const CHARACTERS_PER_ITEM = 64;

/** The value itself if its JSON has at most `mostBytes`; else a copy whose longest lists and texts are cut short. */
export function abridge<Value extends object>(value: Value, mostBytes = MESSAGE_BYTES): Value {
  let text = JSON.stringify(value);
  if (Buffer.byteLength(text) <= mostBytes) return value;
  for (let items = 1024; items >= LEAST_ITEMS && Buffer.byteLength(text) > mostBytes; items /= 2) {
    const characters = items * CHARACTERS_PER_ITEM;
    text = JSON.stringify(value, (_, part: unknown) => {
      if (Array.isArray(part)) return part.slice(0, items);
      return typeof part === 'string' && part.length > characters ? `${part.slice(0, characters)}…` : part;
    });
  }
  return JSON.parse(text);
}
