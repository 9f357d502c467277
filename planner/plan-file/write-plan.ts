import { type Plan, versionFor } from './plan.js';

const CHUNK_CHARACTERS = 1 << 16;

/**
 * The plan file's text in pieces, one move a line. Numbers keep every digit: rounding control points would break the
 * continuity of curvature between moves, and the machine would have to slow at each join.
 */
export function* planChunks(plan: Plan): Generator<string> {
  const { format, tools, work, stock, clamps, toleranceMm, scallopMm, operations } = plan;
  const version = versionFor(operations);
  let chunk = `${JSON.stringify({ format, version, tools, work, stock, clamps, toleranceMm, scallopMm }).slice(0, -1)},"operations":[`;
  for (const [i, { moves, ...heading }] of operations.entries()) {
    chunk += `${i > 0 ? ',' : ''}\n${JSON.stringify(heading).slice(0, -1)},"moves":[`;
    for (const [k, move] of moves.entries()) {
      chunk += `${k > 0 ? ',' : ''}\n${JSON.stringify(move)}`;
      if (chunk.length < CHUNK_CHARACTERS) continue;
      yield chunk;
      chunk = '';
    }
    chunk += '\n]}';
  }
  yield `${chunk}]}\n`;
}
