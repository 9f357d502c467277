const BUFFER_BYTES = 1 << 16;
/** More than twelve numbers of up to ten whole digits can take. */
const ROW_BYTES = 320;
const [LF, COMMA, MINUS, POINT, ZERO] = [10, 44, 45, 46, 48];

/**
 * Writes the trace CSV straight into a buffer, since `toFixed` costs several times what a setpoint does. Positions get
 * twelve decimals so that jerk, a third difference over a millisecond cubed, can be read back from them.
 */
export class TraceWriter {
  private readonly buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  private size: number;

  /** `write` must be done with the bytes when it returns: they are reused. A tilted plan names its `joints`. */
  constructor(
    private readonly write: (bytes: Uint8Array) => void,
    joints?: string[],
  ) {
    const more = joints ? ['i', 'j', 'k', ...joints.map((name) => `joint_${name}`)] : [];
    this.size = this.buffer.write(`${['t', 'x', 'y', 'z', ...more].join(',')}\n`);
  }

  add(timeS: number, positionMm: ArrayLike<number>, axis?: ArrayLike<number>, joints?: ArrayLike<number>): void {
    this.number(timeS);
    this.columns(positionMm);
    if (axis) this.columns(axis);
    if (joints) this.columns(joints);
    this.buffer[this.size++] = LF;
    if (this.size > BUFFER_BYTES - ROW_BYTES) this.flush();
  }

  flush(): void {
    this.write(this.buffer.subarray(0, this.size));
    this.size = 0;
  }

  private columns(values: ArrayLike<number>): void {
    for (let i = 0; i < values.length; i++) {
      this.buffer[this.size++] = COMMA;
      this.number(values[i]!);
    }
  }

  private number(value: number): void {
    if (!(Math.abs(value) < 2 ** 31 - 1)) throw new Error(`The trace cannot hold the value ${value}.`);
    let whole = Math.floor(Math.abs(value));
    let fraction = Math.round((Math.abs(value) - whole) * 1e12);
    if (fraction === 1e12) {
      whole++;
      fraction = 0;
    }
    if (value < 0 && whole + fraction > 0) this.buffer[this.size++] = MINUS;
    let width = 1;
    for (let limit = 10; limit <= whole; limit *= 10) width++;
    this.digits(whole, width);
    this.buffer[this.size++] = POINT;
    // In two halves, so that the digits come from 32-bit integer division.
    const high = Math.floor(fraction / 1e6);
    this.digits(high, 6);
    this.digits(fraction - high * 1e6, 6);
  }

  private digits(value: number, width: number): void {
    let rest = value | 0;
    for (let at = this.size + width - 1; at >= this.size; at--) {
      const tenth = (rest / 10) | 0;
      this.buffer[at] = ZERO + rest - 10 * tenth;
      rest = tenth;
    }
    this.size += width;
  }
}
