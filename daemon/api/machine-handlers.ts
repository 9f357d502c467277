import { AXIS_NAMES, type Machine } from '../../config/machine.js';
import { usableTravelMm } from '../../planner/job-size.js';
import type { MachineWatch } from '../machine-watch.js';
import { listPorts, type Port } from '../ports.js';
import type { Call, Handlers } from './handlers.js';
import type { RequestOf } from './requests.js';
import { MOTION_VERBS } from './verbs/motion.js';

type MotionVerb = keyof typeof MOTION_VERBS;

async function pass(request: RequestOf<MotionVerb>, { drive }: Call): Promise<Record<string, never>> {
  await drive(request);
  return {};
}

/** Performs the verbs that concern only the machine. */
export function machineHandlers(
  watch: MachineWatch,
  machineOf: () => Machine,
  settings: { id: string; confirmRemote: boolean },
): Handlers<MotionVerb | 'machine' | 'ports'> {
  // Listing starts a program, so requests that come meanwhile share its result.
  let listing: Promise<Port[]> | undefined;
  return {
    ...(Object.fromEntries(Object.keys(MOTION_VERBS).map((verb) => [verb, pass])) as Record<MotionVerb, typeof pass>),
    reset: async (request, { drive }) => {
      await drive(request);
      await watch.connected();
      return {};
    },
    machine: () => {
      const machine = machineOf();
      const travelMm = AXIS_NAMES.map((axis) => usableTravelMm(machine.axes[axis]));
      return { id: settings.id, machine, travelMm, confirmRemote: settings.confirmRemote };
    },
    ports: async () => {
      listing ??= listPorts().finally(() => (listing = undefined));
      return { ports: await listing };
    },
  };
}
