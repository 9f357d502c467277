import { readFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { ArcmillError } from '../../config/errors.js';
import { type Action, type CurveMove, isCurveMove, type Move } from '../../geometry/toolpath.js';
import type { Box, Vec3 } from '../../geometry/vector.js';
import type { Outputs } from '../../link/link.js';
import type { Work } from '../../planner/plan-file/plan.js';
import { storing, unreadable } from '../store/store.js';
import { causeOf, writeWhole } from '../store/whole-file.js';
import type { ToolName } from '../store/work-setup.js';

/** What a job does, in order. Each curve's knots start at zero. */
export type Step = Move | { kind: 'tool'; tool: ToolName };

export interface PlanPlace {
  step: number;
  alongMm: number;
}

/** What the steps before `step` add up to. */
export interface Tally {
  step: number;
  lengthMm: number;
  /** At the programmed feeds, with no time for speeding up. */
  nominalS: number;
  tool: ToolName | undefined;
  /** Those that the plan has set. */
  outputs: Partial<Outputs>;
}

export interface PlanFacts {
  name: string;
  /** What is left of the tolerance for firmware that takes only lines and arcs. */
  toleranceMm: number;
  boundsMm: Box;
  work: Work | undefined;
  /** A plan that opens with a rapid comes from outside the work, so its highest point is above it. */
  opensInAir: boolean;
  /** An offset at which the job fits the travel. It says nothing of where real stock lies. */
  placedMm: Vec3;
  /** Only a tilted plan has it: the tool's whole length, as `placedMm` supposes it. */
  toolLengthMm?: number;
  maxVelocity: Vec3;
  estimatedS: number;
}

interface Chunk {
  bytes: [start: number, end: number];
  before: Tally;
  /** The least and the greatest source line. */
  lines: [number, number];
}

interface Index extends PlanFacts {
  chunks: Chunk[];
  total: Tally;
}

/** The file is this, the chunks, the index, where the index starts, and a checksum of all before it. */
const MAGIC = Buffer.from('arcmill-moves 1\n');
/** A tilted plan is marked apart, since a reader of the first version would cut it upright. */
const TILTED_MAGIC = Buffer.from('arcmill-moves 2\n');

/** About a millisecond's unpacking. */
const POINTS_PER_CHUNK = 1000;

export function isCurveStep(step: Step): step is CurveMove {
  return step.kind !== 'tool' && isCurveMove(step);
}

export function lengthOf({ curve }: CurveMove): number {
  return curve.knots.at(-1)!;
}

export function nominalSecondsOf(step: Step, maxVelocity: Vec3): number {
  if (!isCurveStep(step)) return step.kind === 'dwell' ? step.seconds : 0;
  const [from, to] = [step.curve.controlPoints[0]!, step.curve.controlPoints.at(-1)!];
  const speedMmPerS = Math.min(step.kind === 'rapid' ? Infinity : step.feed / 60, Math.hypot(...maxVelocity));
  return Math.max(lengthOf(step) / speedMmPerS, ...maxVelocity.map((most, c) => Math.abs(to[c]! - from[c]!) / most));
}

export function outputsSetBy(step: Step): Partial<Outputs> {
  if (step.kind === 'spindle') return { spindleRpm: step.rpm };
  return step.kind === 'coolant' ? { flood: step.flood, mist: step.mist } : {};
}

function tallyAfter(tally: Tally, step: Step, maxVelocity: Vec3): Tally {
  return {
    step: tally.step + 1,
    lengthMm: tally.lengthMm + (isCurveStep(step) ? lengthOf(step) : 0),
    nominalS: tally.nominalS + nominalSecondsOf(step, maxVelocity),
    tool: step.kind === 'tool' ? step.tool : tally.tool,
    outputs: { ...tally.outputs, ...outputsSetBy(step) },
  };
}

function linesOf(step: Step): number[] {
  if (isCurveStep(step)) return step.source?.lines ?? [];
  const { line } = step as Action;
  return line === undefined ? [] : [line];
}

export function packPlan(steps: Step[], facts: PlanFacts, file: string): void {
  const produce = (write: (bytes: Uint8Array) => void): void => {
    let [size, checksum] = [0, 0];
    const put = (bytes: Uint8Array): void => {
      write(bytes);
      size += bytes.length;
      checksum = crc32(bytes, checksum);
    };
    put(facts.toolLengthMm === undefined ? MAGIC : TILTED_MAGIC);
    const chunks: Chunk[] = [];
    let total: Tally = { step: 0, lengthMm: 0, nominalS: 0, tool: undefined, outputs: {} };
    while (total.step < steps.length) {
      const [before, start] = [total, size];
      let [least, most] = [Infinity, -Infinity];
      for (let points = 0; points < POINTS_PER_CHUNK && total.step < steps.length; ) {
        const step = steps[total.step]!;
        points += isCurveStep(step) ? step.curve.controlPoints.length : 1;
        for (const line of linesOf(step)) [least, most] = [Math.min(least, line), Math.max(most, line)];
        total = tallyAfter(total, step, facts.maxVelocity);
      }
      put(serialize(steps.slice(before.step, total.step)));
      chunks.push({ bytes: [start, size], before, lines: [least, most] });
    }
    const indexAt = size;
    put(serialize({ ...facts, chunks, total } satisfies Index));
    put(uint32(indexAt));
    write(uint32(checksum));
  };
  storing(file, () => writeWhole(file, produce));
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/**
 * A checked plan, as the store keeps it and the motion process reads it. The steps stay packed in small chunks until
 * they are reached, so a long job neither blocks the loop nor leaves a large heap to collect.
 */
export class PackedPlan {
  readonly facts: PlanFacts;
  readonly total: Tally;
  private readonly chunks: Chunk[];
  private readonly bytes: Buffer;

  constructor(readonly file: string) {
    let bytes: Buffer;
    try {
      bytes = readFileSync(file);
    } catch (error) {
      throw unreadable(file, `The stored plan cannot be read: ${causeOf(error)}.`);
    }
    const end = bytes.length - 4;
    if (end < MAGIC.length + 4 || ![MAGIC, TILTED_MAGIC].some((magic) => magic.equals(bytes.subarray(0, magic.length))))
      throw unreadable(file, 'The stored plan is of another format or version.');
    if (crc32(bytes.subarray(0, end)) !== bytes.readUInt32LE(end))
      throw unreadable(file, 'The stored plan is damaged.');
    const { chunks, total, ...facts } = deserialize(bytes.subarray(bytes.readUInt32LE(end - 4), end - 4)) as Index;
    [this.bytes, this.chunks, this.total, this.facts] = [bytes, chunks, total, facts];
  }

  /** Each step from `first` on, with the tally of those before it. */
  *from(first: number): Generator<[Step, Tally]> {
    const { chunks } = this;
    for (let i = chunks.findLastIndex(({ before }) => before.step <= first); i < chunks.length; i++)
      for (const entry of this.unpack(chunks[i]!)) if (entry[1].step >= first) yield entry;
  }

  /** Where a source line is first reached. A line that does nothing stands for the next one that does something. */
  placeOfLine(wanted: number): PlanPlace {
    let best: { line: number; place: PlanPlace } | undefined;
    for (const chunk of this.chunks) {
      const [least, most] = chunk.lines;
      if (most < wanted || (best && Math.max(least, wanted) >= best.line)) continue;
      for (const [step, tally] of this.unpack(chunk))
        for (const [i, line] of linesOf(step).entries())
          if (line >= wanted && line < (best?.line ?? Infinity))
            best = { line, place: { step: tally.step, alongMm: isCurveStep(step) ? step.source!.atMm[i]! : 0 } };
    }
    if (best) return best.place;
    const last = this.chunks.reduce((most, { lines }) => Math.max(most, lines[1]), 0);
    throw new ArcmillError({
      code: 'LINE_UNKNOWN',
      message:
        last > 0 ? `The job does nothing after line ${last}.` : 'The job was not made from a program with lines.',
      remedy: "Give a line's number in the file, not its N word, or leave the line out.",
      place: { file: this.facts.name },
    });
  }

  private *unpack({ bytes, before }: Chunk): Generator<[Step, Tally]> {
    let tally = before;
    for (const step of deserialize(this.bytes.subarray(...bytes)) as Step[]) {
      yield [step, tally];
      tally = tallyAfter(tally, step, this.facts.maxVelocity);
    }
  }
}
