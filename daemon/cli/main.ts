import { setFlagsFromString } from 'node:v8';
import { CommanderError } from 'commander';
import { describeProblem, problemOf } from '../../config/errors.js';
import { programFor } from './commands.js';
import { printable } from './output.js';

const EXIT_REFUSED = 1;
const EXIT_USAGE = 2;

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

// Losing the terminal or the pipe must not end a command that may be driving a machine.
process.stdout.on('error', report);
process.stderr.on('error', () => {});
process.on('uncaughtException', (error) => {
  report(error);
  process.exit(EXIT_REFUSED);
});

const program = await programFor(process.argv[2]);
// By default the heap may grow to four times what is alive, which more than doubles the memory of a long job.
setFlagsFromString('--heap-growing-percent=20');
await program.parseAsync().catch(report);
