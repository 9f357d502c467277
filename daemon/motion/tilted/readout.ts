import { linkageOf, type Machine } from '../../../config/machine.js';
import { isSquare, Kinematics } from '../../../geometry/kinematics/kinematics.js';
import type { Vec3 } from '../../../geometry/vector.js';
import type { MachineReport } from '../reports.js';

const tidy = (value: number): number => Number(value.toFixed(9)) + 0;

/** Where five joints put the tool. Unless they are square, the tip's place on the work takes the tool's length. */
export function readoutOf(
  machine: Machine,
  joints: number[],
  offsetMm: Vec3 | undefined,
  toolLengthMm: number | undefined,
): Pick<MachineReport, 'machineMm' | 'workMm' | 'rotary'> {
  const [x, y, z] = offsetMm ?? [0, 0, 0];
  const lengthMm = toolLengthMm ?? 0;
  const mount = { workOffsetMm: [x, y, z - lengthMm] as Vec3, toolLengthMm: lengthMm };
  const { tip, axis } = new Kinematics(linkageOf(machine), mount).forward(joints);
  const known = offsetMm && (toolLengthMm !== undefined || isSquare(joints.slice(3)));
  const anglesDeg = Object.fromEntries(machine.rotary!.joints.map(({ name }, i) => [name, joints[3 + i]!]));
  return {
    machineMm: joints.slice(0, 3),
    workMm: known ? tip.map(tidy) : undefined,
    rotary: { anglesDeg, toolAxis: axis.map(tidy) },
  };
}
