import { Command } from 'commander';
import { expect, test, vi } from 'vitest';
import { COMMANDS, programFor } from '../../dist/daemon/cli/commands.js';

// Commands are parsed in earnest, but neither their actions nor their hooks are run.
const reached: string[] = [];
const { action } = Command.prototype;
vi.spyOn(Command.prototype, 'hook').mockReturnThis();
vi.spyOn(Command.prototype, 'action').mockImplementation(function (this: Command) {
  return action.call(this, () => void reached.push(pathOf(this)));
});

const pathOf = (command: Command) => (command.parent ? `${pathOf(command.parent)} ${command.name()}` : 'arcmill');
const withBelow = (command: Command) => [command, ...command.commands.flatMap(withBelow)];

/** The words after `arcmill` in each example, up to any pipe, redirection or comment. */
function examplesOf(command: Command): string[][] {
  let help = '';
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  return [...(help.split('Examples:')[1] ?? '').matchAll(/(?:^ +|\| )arcmill (.*?)(?: +[|<>#&].*)?$/gm)].map(
    ([, line]) => line.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^(['"])(.*)\1$/, '$2')),
  );
}

test.each(withBelow(await programFor(undefined)).map((command) => [pathOf(command), command] as const))(
  'the help of "%s" has examples of it, which parse',
  async (path, command) => {
    reached.length = 0;
    const examples = examplesOf(command);
    for (const words of examples) await (await programFor(words[0])).parseAsync(words, { from: 'user' });
    expect(reached).toHaveLength(examples.length);
    expect(reached.some((one) => `${one} `.startsWith(`${path} `))).toBe(true);
  },
);

test('each module is listed with the commands that it adds, so that none has to load the others', async () => {
  for (const [names, load] of COMMANDS) {
    const program = new Command();
    (await load())(program);
    expect(program.commands.map((command) => command.name()).sort()).toEqual(names.split(' ').sort());
  }
});
