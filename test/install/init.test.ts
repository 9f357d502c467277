import { mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { MACHINE_PRESETS, parseMachine } from '../../config/machine.js';
import { machineFromGrbl } from '../../link/grbl/machine-file.js';
import { readGrblSettings } from '../../link/grbl/read-settings.js';
import { Shop } from '../daemon/serve/shop.js';
import { missing } from '../support/needs.js';

const readIn = (shop, name) => JSON.parse(readFileSync(join(shop.folder, name), 'utf8'));

test('the files of a preset start a daemon as they are', async () => {
  const shop = new Shop();
  const { files, assumed } = JSON.parse((await shop.arcmill('init new --preset highspeed --json').ended).stdout);
  expect(assumed.join(' ')).toMatch(/preset's.*simulator.*tools/);
  for (const file of files) expect(readFileSync(new URL(readIn(shop, file).$schema), 'utf8')).toContain('properties');
  expect(parseMachine(readIn(shop, 'new/machine.json')).axes).toEqual(MACHINE_PRESETS.highspeed.axes);
  await shop.arcmill('serve --config new/daemon.json --broker-port 0 --no-page').says(/listening/);
});

test('init replaces nothing, even through a link, and then writes nothing', async () => {
  const shop = new Shop();
  mkdirSync(join(shop.folder, 'old'));
  symlinkSync('elsewhere', join(shop.folder, 'old/tools.json'));
  const { status, stderr } = await shop.arcmill('init old').ended;
  expect([status, stderr]).toEqual([1, expect.stringContaining('FILE_EXISTS (old/tools.json)')]);
  expect(readdirSync(join(shop.folder, 'old'))).toEqual(['tools.json']);
});

test.skipIf(missing('socat'))("a Grbl's settings give back the machine that it was set up for", async () => {
  const shop = new Shop();
  const axis = { min: -198, max: -2, maxVelocity: 25, maxAcceleration: 120, maxJerk: 4800, stepsPerMm: 800 };
  const axes = { x: { ...axis, home: 'min' }, y: { ...axis, home: 'max' }, z: { ...axis, min: -42, home: 'max' } };
  shop.write('true.json', JSON.stringify({ axes, spindle: { maxRpm: 9000 } }));
  await shop.arcmill('sim --protocol grbl --machine true.json --pty tty').says(/ready/);
  const { assumed } = JSON.parse((await shop.arcmill('init new --from-grbl tty --json').ended).stdout);
  expect(assumed[0]).toMatch(/^Jerk/);
  const machine = parseMachine(readIn(shop, 'new/machine.json'));
  expect(machine.spindle.maxRpm).toBe(9000);
  for (const [name, { min, max, ...same }] of Object.entries(axes)) {
    expect(machine.axes[name]).toMatchObject(same);
    expect(machine.axes[name].max - machine.axes[name].min).toBe(max - min);
  }
  const { client, reach } = await shop.serve('--port tty --protocol grbl --machine new/machine.json');
  await reach('idle');
  expect((await client.status()).warnings).toEqual([]);
});

describe('with a board on factory settings', () => {
  const INFO = ['[VER:1.1h.20190825:]', '[OPT:V,15,128]'];
  const SETTINGS = ['$11=0.010', '$12=0.002', '$22=0', '$30=1000', '$130=200.000', '$131=0.000', '$132=200.000'];
  for (const axis of [0, 1, 2]) SETTINGS.push(`$10${axis}=250.000`, `$11${axis}=500.000`, `$12${axis}=10.000`);

  function board(state: string) {
    const heard: string[] = [];
    const answers = {
      '?': [`<${state}|MPos:0.000,0.000,0.000>`],
      '$I\n': [...INFO, 'ok'],
      '$$\n': [...SETTINGS, 'ok'],
    };
    const reading = readGrblSettings(async ({ onBytes }) => {
      onBytes(Buffer.from("Grbl 1.1h ['$' for help]\r\n"));
      const write = (bytes) => {
        heard.push(Buffer.from(bytes).toString());
        onBytes(Buffer.from(`${answers[heard.at(-1)].join('\r\n')}\r\n`));
      };
      return { write, close: async () => void heard.push('closed') };
    });
    return { heard, reading };
  }

  test('it is only asked, even when locked, and what is doubtful is said', async () => {
    const { heard, reading } = board('Alarm');
    const { machine, assumed } = machineFromGrbl(await reading, 115_200);
    expect(heard).toEqual(['?', '$I\n', '$$\n', 'closed']);
    expect(machine.axes).toMatchObject({ x: { min: 0, max: 200, maxVelocity: 8.3333 }, z: { min: -200, max: 0 } });
    expect(assumed.join(' ')).toMatch(/Jerk.*\$131 is not set.*Homing is off.*factory defaults.*1000 rpm/);
  });

  test('it is left alone while it works', async () => {
    const { heard, reading } = board('Run');
    await expect(reading).rejects.toMatchObject({ code: 'WRONG_STATE' });
    expect(heard).toEqual(['?', 'closed']);
  });
});
