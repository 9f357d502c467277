import { readFileSync } from 'node:fs';
import { setFlagsFromString } from 'node:v8';
import { Command, CommanderError } from 'commander';
import { describeProblem, problemOf } from '../../config/errors.js';
import { registerBridge } from './bridge.js';
import { registerCompare } from './compare.js';
import { registerControl } from './control.js';
import { registerCutters } from './cutters.js';
import { registerDemo } from './demo.js';
import { registerExport } from './export.js';
import { registerInspect } from './inspect.js';
import { registerOperate } from './operate.js';
import { printable } from './output.js';
import { registerPlan } from './plan.js';
import { registerRun } from './run.js';
import { registerServe } from './serve.js';
import { registerSim } from './sim.js';
import { registerSimulate } from './simulate.js';
import { registerSubmit } from './submit.js';
import { registerVerify } from './verify.js';

const EXIT_REFUSED = 1;
const EXIT_USAGE = 2;

const { version, description } = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
) as { version: string; description: string };

function report(error: unknown): void {
  if (error instanceof CommanderError) {
    // Commander has printed the help, the version or its complaint already.
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
    return;
  }
  // A reader that has seen enough, as `head` does, is no failure.
  if ((error as NodeJS.ErrnoException | undefined)?.code === 'EPIPE') return;
  const problem = problemOf(error);
  process.stderr.write(`arcmill: ${printable(describeProblem(problem))}\n`);
  if (process.env.ARCMILL_DEBUG && error instanceof Error) process.stderr.write(`${error.stack}\n`);
  process.exitCode = EXIT_REFUSED;
}

// By default the heap may grow to four times what is alive, which more than doubles the memory of a long job.
setFlagsFromString('--heap-growing-percent=20');

// Losing the terminal or the pipe must not end a command that may be driving a machine.
process.stdout.on('error', report);
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => {
  report(error);
  process.exit(EXIT_REFUSED);
});

// Settings made before a command is added are inherited by it.
const program = new Command('arcmill')
  .description(description)
  .version(version)
  .exitOverride()
  .showHelpAfterError('(add --help for usage)')
  .addHelpText(
    'after',
    `
Examples:
  arcmill inspect part.stl
  arcmill plan part.stl --tool ball:3 --finish-only -o part.plan.json
  arcmill simulate part.plan.json --trace trace.csv

Exit status: 0 done, 1 refused or failed, 2 wrong usage.`,
  );

registerPlan(program);
registerSimulate(program);
registerVerify(program);
registerCompare(program);
registerExport(program);
registerInspect(program);
registerCutters(program);
registerDemo(program);
registerRun(program);
registerServe(program);
registerSim(program);
registerBridge(program);
registerSubmit(program);
registerControl(program);
registerOperate(program);

await program.parseAsync().catch(report);
