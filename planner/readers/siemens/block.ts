import { ArcmillError } from '../../../config/errors.js';
import { quote } from '../text.js';

const NUMBER = '[+-]?(?:\\d{1,9}(?:\\.\\d*)?|\\.\\d+)';
/** A letter and its number; a name, "=" and a number; or a name alone, perhaps with a list in brackets. */
const WORD = new RegExp(
  `\\s*(?:([A-Z])\\s*(${NUMBER})(?![\\d.]|\\s*=)|([ABC]3|[A-Z]+)\\s*=\\s*(${NUMBER})(?![\\d.])|([A-Z_][A-Z_]\\w*)\\s*(\\((?:"[^"]*"|[^()"])*\\))?)`,
  'y',
);
const MAX_BLOCK_CHARACTERS = 1024;

/** One line of a Sinumerik program. */
export class Block {
  readonly g: number[] = [];
  readonly m: number[] = [];
  readonly values = new Map<string, number>();
  /** Keywords and calls, the latter with their brackets. */
  readonly names: string[] = [];

  constructor(
    text: string,
    readonly line: number,
    private readonly file: string,
  ) {
    if (text.length > MAX_BLOCK_CHARACTERS) this.refuse(`The block has over ${MAX_BLOCK_CHARACTERS} characters.`);
    const code = /^\s*%/.test(text) ? '' : /^(?:"[^"]*"|[^;])*/.exec(text)![0].trim().toUpperCase();
    for (WORD.lastIndex = 0; WORD.lastIndex < code.length; ) {
      const at = WORD.lastIndex;
      const match = WORD.exec(code) ?? this.refuse(`${quote(code.slice(at).trim())} is not a word that arcmill reads.`);
      const [address, value] = [match[1] ?? match[3], Number(match[2] ?? match[4])];
      if (!address) this.names.push(match[5]! + (match[6] ?? ''));
      else if (address === 'G') this.g.push(value);
      else if (address === 'M') this.m.push(value);
      else if (this.values.has(address)) this.refuse(`${address} is given twice.`);
      else this.values.set(address, value);
    }
  }

  refuse(message: string): never {
    throw new ArcmillError({
      code: 'SIEMENS_INVALID',
      message,
      remedy: 'Post the job with plain moves, arcs and BSPLINE, or as ISO G-code; docs/export.md lists what is read.',
      place: { file: this.file, line: this.line },
    });
  }
}
