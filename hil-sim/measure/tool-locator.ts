import type { Machine } from '../../config/machine.js';
import type { Vec3 } from '../../geometry/vector.js';

/** A quaternion's vector part, and a point that the rotation keeps. */
interface Bearing {
  joint: number;
  about: Vec3;
  throughMm: Vec3;
}

/**
 * Where the machine's joints put the tool on the part. This is the simulator's own forward kinematics: it moves the
 * tool with the head and slides, then takes it into the frame of each table in turn, by quaternions.
 */
export class ToolLocator {
  /** In the plan's coordinates. */
  readonly tipMm = new Float64Array(3);
  /** A unit vector from the tip towards the spindle. */
  readonly axis = Float64Array.of(0, 0, 1);
  /** From the tool outwards, and from the bed outwards. */
  private readonly head: Bearing[] = [];
  private readonly tables: Bearing[] = [];

  /** With any rotary joints at zero, machine = work + `workOffsetMm` + (0, 0, `toolLengthMm`). */
  constructor(
    { rotary }: Machine,
    private readonly mount: { workOffsetMm: Vec3; toolLengthMm: number },
  ) {
    for (const [i, { name, side, direction, pivotMm }] of (rotary?.joints ?? []).entries()) {
      const [x, y, z] = direction ?? ['a', 'b', 'c'].map((letter) => Number(letter === name));
      const length = Math.hypot(x!, y!, z!);
      const about: Vec3 = [x! / length, y! / length, z! / length];
      const [px, py, pz] = pivotMm;
      if (side === 'table') this.tables.push({ joint: 3 + i, about, throughMm: pivotMm });
      else this.head.unshift({ joint: 3 + i, about, throughMm: [px, py, pz + rotary!.pivotLengthMm] });
    }
  }

  /** `joints` are X, Y and Z in machine coordinates, then any rotary joints in degrees. */
  locate(joints: ArrayLike<number>): this {
    const { tipMm, axis, mount } = this;
    tipMm[0] = tipMm[1] = axis[0] = axis[1] = 0;
    tipMm[2] = -mount.toolLengthMm;
    axis[2] = 1;
    for (const bearing of this.head) this.swing(bearing, joints);
    for (let c = 0; c < 3; c++) tipMm[c]! += joints[c]!;
    for (const bearing of this.tables) this.swing(bearing, joints);
    for (let c = 0; c < 3; c++) tipMm[c]! -= mount.workOffsetMm[c]!;
    return this;
  }

  private swing({ joint, about, throughMm }: Bearing, joints: ArrayLike<number>): void {
    const half = (joints[joint]! * Math.PI) / 360;
    const [w, sine] = [Math.cos(half), Math.sin(half)];
    for (let c = 0; c < 3; c++) this.tipMm[c]! -= throughMm[c]!;
    rotate(this.tipMm, w, sine * about[0], sine * about[1], sine * about[2]);
    for (let c = 0; c < 3; c++) this.tipMm[c]! += throughMm[c]!;
    rotate(this.axis, w, sine * about[0], sine * about[1], sine * about[2]);
  }
}

function rotate(v: Float64Array, w: number, x: number, y: number, z: number): void {
  const tx = 2 * (y * v[2]! - z * v[1]!);
  const ty = 2 * (z * v[0]! - x * v[2]!);
  const tz = 2 * (x * v[1]! - y * v[0]!);
  v[0]! += w * tx + y * tz - z * ty;
  v[1]! += w * ty + z * tx - x * tz;
  v[2]! += w * tz + x * ty - y * tx;
}
