import { existsSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { Writable } from 'node:stream';
import { Argument, type Command, Option } from 'commander';
import { USER_RIGHTS, type User, type UserRight, userNameSchema } from '../../config/access.js';
import { ArcmillError } from '../../config/errors.js';
import { hashPassword } from '../access/passwords.js';
import { readPasswordFile } from '../access/secret-file.js';
import { readUsers, writeUsers } from '../access/users-file.js';
import { checkOutput } from '../store/whole-file.js';
import { addJsonOption, choiceOf } from './common-options.js';
import { addExamples, parserOf } from './daemon-options.js';
import { printResult } from './output.js';

const ACTIONS = ['add', 'password', 'right', 'remove', 'list'] as const;
type Action = (typeof ACTIONS)[number];

interface UserFlags {
  users: string;
  right?: UserRight;
  passwordFile?: string;
  json?: boolean;
}

/** Asks twice on a terminal, which shows nothing of it, and otherwise takes the first line of the input. */
async function askPassword(): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const reader = createInterface({ input: process.stdin, output, terminal, historySize: 0 });
  reader.on('SIGINT', () => process.kill(process.pid, 'SIGINT'));
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    if (terminal) process.stderr.write(prompt);
    const { value = '' } = await lines.next();
    if (terminal) process.stderr.write('\n');
    return value.replace(/^\uFEFF/, '');
  };
  try {
    const password = await ask('Password: ');
    if (!terminal || (await ask('Again: ')) === password) return password;
    throw new ArcmillError({ code: 'PASSWORD_UNUSABLE', message: 'The two passwords differ.', remedy: 'Try again.' });
  } finally {
    reader.close();
    process.stdin.destroy();
  }
}

/** Refuses a name that is taken, for `add`, or else one that is not there. */
function usersFor(action: Action, name: string, file: string): User[] {
  const adding = action === 'add';
  const users = adding && !existsSync(file) ? [] : readUsers(file);
  if (users.some((user) => user.name === name) !== adding) return users;
  throw new ArcmillError({
    code: 'USERS_INVALID',
    message: adding ? `There is a user "${name}" already.` : `There is no user "${name}".`,
    remedy: adding ? 'Change it with "arcmill user password" or "arcmill user right".' : 'See "arcmill user list".',
    place: { file },
  });
}

async function change(action: Action, name: string, { users: file, right, passwordFile }: UserFlags): Promise<void> {
  usersFor(action, name, file);
  checkOutput(file, [passwordFile]);
  const changes: Partial<User> = { ...(right && { right }) };
  if (action === 'add' || action === 'password')
    changes.scrypt = await hashPassword(
      passwordFile === undefined ? await askPassword() : readPasswordFile(passwordFile),
    );
  // Read again, since the file may have changed while the prompt waited.
  const users = usersFor(action, name, file);
  if (action === 'add') users.push({ name, ...changes } as User);
  const kept = users.filter((user) => action !== 'remove' || user.name !== name);
  writeUsers(
    file,
    kept.map((user) => (user.name === name ? { ...user, ...changes } : user)),
  );
}

async function run(action: Action, name: string | undefined, flags: UserFlags, command: Command): Promise<void> {
  if ((action === 'list') !== (name === undefined))
    command.error(`error: '${action}' takes ${name === undefined ? 'a' : 'no'} user's name`);
  if ((action === 'add' || action === 'right') !== (flags.right !== undefined))
    command.error(`error: '${action}' ${flags.right ? 'does not take' : 'needs'} '--right'`);
  if (flags.passwordFile !== undefined && action !== 'add' && action !== 'password')
    command.error(`error: '${action}' does not take '--password-file'`);
  if (name !== undefined) await change(action, name, flags);
  const users = readUsers(flags.users).map(({ name, right }) => ({ name, right }));
  const warnings = users.some(({ right }) => right === 'command') ? [] : ['No user may command the machine.'];
  const result = { users, warnings };
  printResult(
    result,
    users.map(({ name, right }) => [name, right]),
    flags.json,
  );
}

export function registerUser(program: Command): void {
  const command = program
    .command('user')
    .description('keep the users of the page and the built-in broker; a running daemon follows')
    .addArgument(new Argument('<action>').choices(ACTIONS))
    .argument('[name]', "the user's name", parserOf(userNameSchema))
    .addOption(new Option('--users <file>', 'the users file, which "add" makes if need be').makeOptionMandatory())
    .addOption(choiceOf('--right <right>', 'what the user may do', USER_RIGHTS))
    .option('--password-file <file>', 'take the password from here, not from the terminal or a pipe');
  addExamples(
    addJsonOption(command),
    'user add operator --right command --users users.json',
    'user add dashboard --right watch --users users.json --password-file secret.txt',
    'user password operator --users users.json',
    'user remove dashboard --users users.json',
  ).action(run);
}
