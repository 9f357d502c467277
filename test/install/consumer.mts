// A strict user of the installed library. check-install.mjs compiles and runs it.
import { ArcmillError, MACHINE_PRESETS, type PlannedJob, planJob, type Simulation, simulatePlan } from 'arcmill';

const file = { name: 'line.nc', bytes: new TextEncoder().encode('G21 G90\nG0 X0 Y0 Z0\nG1 X10 F600\n') };
try {
  const { plan }: PlannedJob = await planJob(file, { tolerance: 0.02 }, MACHINE_PRESETS.router);
  const { seconds }: Simulation = simulatePlan(plan, MACHINE_PRESETS.router);
  // @ts-expect-error The types are not `any`.
  seconds satisfies string;
  console.log(`${seconds} s`);
} catch (error) {
  console.log(error instanceof ArcmillError ? error.code : error);
}
