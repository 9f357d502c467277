import { chmodSync, existsSync } from 'node:fs';
import { type User, usersFileSchema } from '../../config/access.js';
import { ArcmillError, parseWith } from '../../config/errors.js';
import { writeWhole } from '../store/whole-file.js';
import { readSecretFile } from './secret-file.js';

export function readUsers(file: string): User[] {
  if (!existsSync(file))
    throw new ArcmillError({
      code: 'USERS_INVALID',
      message: 'There is no such users file.',
      remedy: 'Check the path, or make the file with "arcmill user add".',
      place: { file },
    });
  const refusal = { code: 'USERS_INVALID', remedy: 'Restore the file, or make another with "arcmill user add".' };
  const text = readSecretFile(file, 'access.users');
  let data: unknown;
  try {
    data = JSON.parse(text);
  } catch {
    // The parser's own message quotes the text.
    throw new ArcmillError({ ...refusal, message: 'The users file is not JSON.', place: { file } });
  }
  return parseWith(usersFileSchema, data, { ...refusal, file }).users;
}

/** A new file is for its owner alone; one that exists keeps its mode. */
export function writeUsers(file: string, users: User[]): void {
  const refusal = { code: 'USERS_INVALID', remedy: 'Remove users who are no longer needed.', file };
  const data = parseWith(usersFileSchema, { format: 'arcmill-users', version: 1, users }, refusal);
  if (!existsSync(file)) {
    writeWhole(file, (write) => write(JSON.stringify({ ...data, users: [] })));
    chmodSync(file, 0o600);
  }
  writeWhole(file, (write) => write(`${JSON.stringify(data, null, 2)}\n`));
}
