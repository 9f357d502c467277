import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const SHARED = fileURLToPath(new URL('../../../shared', import.meta.url));

export const onPath = (program) =>
  [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'].map((folder) => join(folder, program)).find(existsSync);

/** For `test.skipIf(missing('socat'))`. In CI nothing may be missing, so there it throws. */
export function missing(need: 'shared' | 'socat' | 'mosquitto' | 'mosquitto_pub' | 'chromium') {
  const found = need === 'shared' ? existsSync(join(SHARED, 'referee')) : onPath(need);
  if (!found && process.env.ARCMILL_NO_SKIP) throw new Error(`${need} is missing, and CI may not skip a test`);
  return !found;
}
