import { readFileSync, statSync } from 'node:fs';
import { ArcmillError } from '../../config/errors.js';
import { causeOf } from '../store/whole-file.js';

/** A system's whole bundle of certificate authorities is about a quarter of this. */
const MAX_BYTES = 1_000_000;

/**
 * Reads a password, key, certificate or users file. A refusal names the setting and not the path, because what was
 * given as a path is sometimes the secret itself.
 */
export function readSecretFile(path: string, setting: string): string {
  try {
    const stats = statSync(path);
    if (stats.isCharacterDevice() || stats.isBlockDevice()) throw new Error('it is a device');
    if (stats.size > MAX_BYTES) throw new Error(`it has over ${MAX_BYTES} bytes`);
    const bytes = readFileSync(path);
    // Windows PowerShell redirects into UTF-16. The decoder drops the byte order mark of either.
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
  } catch (error) {
    throw new ArcmillError({
      code: 'FILE_UNREADABLE',
      message: `The file cannot be read: ${causeOf(error).replace(/, \w+ '.*/s, '')}.`,
      remedy: 'Give the path of a file that this user may read.',
      place: { field: setting },
    });
  }
}

/** Editors and `echo` end the line, and the ending is no part of a password. */
export function readPasswordFile(path: string): string {
  const field = '--password-file';
  const password = readSecretFile(path, field).split(/[\r\n]/, 1)[0];
  if (password) return password;
  const message = "The password file's first line is empty.";
  throw new ArcmillError({ code: 'PASSWORD_UNUSABLE', message, remedy: 'Put the password there.', place: { field } });
}
