import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { cut, planFile, Shop } from './shop.js';

test('the command line and the daemon give the same flank surface, which reads back as a part', async () => {
  const shop = new Shop();
  const pathOf = (name) => join(shop.folder, name);
  copyFileSync(new URL('../../../examples/rails.json', import.meta.url), pathOf('rails.json'));
  const flags = '--strategy flank --finish-only --tool flat:10 --machine table-table';
  const [{ client }, planned, refused] = await Promise.all([
    shop.serve('--sim --machine table-table'),
    shop.arcmill(`plan rails.json ${flags} -o plan.json --surface cut.json`).ended,
    shop.arcmill('plan rails.json --feed 100 -o other.json --surface none.json').ended,
  ]);
  expect(planned.stdout).toMatch(/twist of 8.8° to 11.2°.*4 × 3 control points/s);
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringMatching(/Only the flank strategy/) });
  expect(existsSync(pathOf('other.json'))).toBe(false);

  const file = { name: 'rails.json', bytes: readFileSync(pathOf('rails.json')) };
  await client.plan(file, { options: { strategy: 'flank', finishOnly: true, tool: 'flat:10' } }, 'rails');
  expect(`${await client.download('rails', 'surface')}`).toBe(readFileSync(pathOf('cut.json'), 'utf8'));
  await client.plan(planFile([cut([0, 0, 0], [1, 0, 0])]), {}, 'line');
  await expect(client.download('line', 'surface')).rejects.toMatchObject({ code: 'JOB_FILE_UNAVAILABLE' });
  expect(await shop.arcmill('inspect cut.json').ended).toMatchObject({ status: 0, stderr: '' });
});
