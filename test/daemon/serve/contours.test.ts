import { expect, test } from 'vitest';
import { dxfText, SLOT } from '../../support/dxf.js';
import { Shop } from './shop.js';

test('profiles and pockets are planned the same from the command line and through the daemon, which verifies them', async () => {
  const shop = new Shop();
  const { command } = await shop.serve('--sim');
  shop.write('a.dxf', dxfText(`${SLOT} 8 Part 0 LINE 8 Notes 10 0 20 5 11 90 21 5`));
  for (const cut of ['outside --tabs 2 --tab-width 3 --tab-height 1', 'pocket']) {
    const flags = `--cut ${cut} --depth 2 --layers part --tool flat:4`;
    const offline = JSON.parse((await shop.arcmill(`plan a.dxf -o plan.json ${flags} --json`).ended).stdout);
    expect(offline.contours).toMatchObject({ contours: 1, depthMm: 2, tabs: cut === 'pocket' ? 0 : 2 });
    const job = JSON.parse((await command(`submit a.dxf ${flags}`).ended).stdout);
    expect(job).toMatchObject({ state: 'ready', summary: offline });
    expect(job.verification.gouge.mm).toBeLessThan(0.01);
  }
});
