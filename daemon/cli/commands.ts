import { readFileSync } from 'node:fs';
import { Command } from 'commander';
import { withoutSecrets } from './login-options.js';

type Register = (program: Command) => void;

/** Each module, after the names of the commands that it adds, in the order of the help. */
export const COMMANDS: [names: string, load: () => Promise<Register>][] = [
  ['plan', async () => (await import('./plan.js')).registerPlan],
  ['simulate', async () => (await import('./simulate.js')).registerSimulate],
  ['verify', async () => (await import('./verify.js')).registerVerify],
  ['compare', async () => (await import('./compare.js')).registerCompare],
  ['export', async () => (await import('./export.js')).registerExport],
  ['inspect', async () => (await import('./inspect.js')).registerInspect],
  ['cutters', async () => (await import('./cutters.js')).registerCutters],
  ['demo', async () => (await import('./demo.js')).registerDemo],
  ['init', async () => (await import('./init.js')).registerInit],
  ['run', async () => (await import('./run.js')).registerRun],
  ['serve', async () => (await import('./serve.js')).registerServe],
  ['user', async () => (await import('./user.js')).registerUser],
  ['sim', async () => (await import('./sim.js')).registerSim],
  ['bridge', async () => (await import('./bridge.js')).registerBridge],
  ['submit start restart', async () => (await import('./submit.js')).registerSubmit],
  ['status', async () => (await import('./status.js')).registerStatus],
  ['hold resume stop override reset cancel', async () => (await import('./control.js')).registerControl],
  ['tools', async () => (await import('./tools.js')).registerTools],
  ['queue unqueue job history fetch', async () => (await import('./jobs.js')).registerJobs],
  [
    'ports home jog zero offset probe tool spindle coolant line',
    async () => (await import('./operate.js')).registerOperate,
  ],
];

const { version, description } = JSON.parse(
  readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'),
) as { version: string; description: string };

/**
 * The command line, with only what the command `name` needs, so that `stop` does not wait for the planner to load.
 * Any other word gets every command, for the help and for a suggestion.
 */
export async function programFor(name: string | undefined): Promise<Command> {
  // Settings made before a command is added are inherited by it.
  const program = new Command('arcmill')
    .description(description)
    .version(version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutSecrets(text)) })
    .showHelpAfterError('(add --help for usage)')
    .addHelpText(
      'after',
      `
Examples:
  arcmill demo
  arcmill inspect part.stl
  arcmill plan part.stl --tool ball:3 --finish-only -o part.plan.json
  arcmill simulate part.plan.json --trace trace.csv

Exit status: 0 done, 1 refused or failed, 2 wrong usage.`,
    );
  if (name === '--version' || name === '-V') return program;
  const named = COMMANDS.find(([names]) => names.split(' ').includes(name ?? ''));
  for (const register of await Promise.all((named ? [named] : COMMANDS).map(([, load]) => load()))) register(program);
  return program;
}
