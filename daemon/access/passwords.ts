import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { HASH_BYTES, SALT_BYTES, type User } from '../../config/access.js';
import { ArcmillError } from '../../config/errors.js';

type Hashed = User['scrypt'];

/** 16 MB a check, which a small computer can spare during a cut. The passes make up the work that more would take. */
const COST = { log2N: 14, r: 8, p: 5 };

export const MIN_PASSWORD_LENGTH = 8;
export const MAX_PASSWORD_LENGTH = 256;

/** Stands in for a user who does not exist, so that the time taken does not tell which names do. */
export const DECOY: Hashed = {
  ...COST,
  salt: randomBytes(SALT_BYTES).toString('base64'),
  hash: randomBytes(HASH_BYTES).toString('base64'),
};

/** Runs in Node's thread pool. Keyboards differ in how they spell an accented letter, hence the normal form. */
function derive(password: string, { log2N, r, p, salt }: Omit<Hashed, 'hash'>): Promise<Buffer> {
  const options = { N: 2 ** log2N, r, p, maxmem: 256 * 2 ** log2N * r };
  return new Promise((resolve, reject) =>
    scrypt(password.normalize('NFC'), Buffer.from(salt, 'base64'), HASH_BYTES, options, (error, hash) =>
      error ? reject(error) : resolve(hash),
    ),
  );
}

export async function hashPassword(password: string): Promise<Hashed> {
  if (password.length < MIN_PASSWORD_LENGTH || password.length > MAX_PASSWORD_LENGTH)
    throw new ArcmillError({
      code: 'PASSWORD_UNUSABLE',
      message: `A password must have from ${MIN_PASSWORD_LENGTH} to ${MAX_PASSWORD_LENGTH} characters.`,
      remedy: 'Choose another.',
    });
  const recipe = { ...COST, salt: randomBytes(SALT_BYTES).toString('base64') };
  return { ...recipe, hash: (await derive(password, recipe)).toString('base64') };
}

export async function passwordMatches(password: string, hashed: Hashed): Promise<boolean> {
  return timingSafeEqual(await derive(password, hashed), Buffer.from(hashed.hash, 'base64'));
}
