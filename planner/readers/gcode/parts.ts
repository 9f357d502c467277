import type { Block } from './block.js';
import type { Cursor } from './cursor.js';
import type { Frames } from './frames.js';
import type { Outputs } from './outputs.js';
import type { Travel } from './travel.js';

/** The modal state that moves depend on. G codes are in tenths. */
export interface Modes {
  motion: number | undefined;
  /** The axis square to the plane. */
  axis: number;
  mmPerUnit: number;
  isIncremental: boolean;
  hasAbsoluteCentres: boolean;
  feedMode: number;
  /** The F word, in mm unless the feed mode is inverse time. NaN if there is none. */
  feed: number;
  returnsToStart: boolean;
}

/** What the makers of moves share with the interpreter. */
export interface Parts {
  isFanuc: boolean;
  cursor: Cursor;
  block: Block;
  modes: Modes;
  frames: Frames;
  travel: Travel;
  outputs: Outputs;
  warn(message: string): void;
  /** The P word as a time. */
  takeSeconds(): number | undefined;
}
