import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { missing } from '../../support/needs.js';
import { block } from '../../support/parts.js';
import { ODD_NAME, stlOf } from '../report/workbench.js';
import { cut, planFile, Shop } from '../serve/shop.js';
import { PATIENCE, tablets } from './tablet.js';

const open = tablets();
const WORK_X = '[aria-label="Work X"]';
const MACHINE_X = '[aria-label="Machine X"]';

/** Quick for 2 mm, and then too slow ever to end. */
const LONG = planFile([{ kind: 'spindle', rpm: 10 }, cut([0, 0, 0], [2, 0, 0]), cut([2, 0, 0], [10, 0, 0], 1)]);

const TWO_TOOLS = planFile([cut([0, 0, -9], [5, 0, -9])], [cut([5, 0, -9], [5, 5, -9])]);

function millWithSwitches(toolChange = {}) {
  const shop = new Shop();
  const axis = { min: -100, max: 0, maxVelocity: 50, maxAcceleration: 500, maxJerk: 2e4, stepsPerMm: 200, home: 'max' };
  shop.write('mill.json', JSON.stringify({ axes: { x: axis, y: axis, z: axis }, toolChange }));
  return shop.serve('--sim --speed max --protocol grbl --machine mill.json');
}

/** What is wrong with the page's controls at its present size, in words. */
const flawsOf = (page) =>
  page.evaluate(() => {
    const flaws = document.documentElement.scrollWidth > innerWidth ? ['it scrolls sideways'] : [];
    for (const control of document.querySelectorAll('button:not(.pin), input:not([type=checkbox]), select, summary')) {
      if (!control.checkVisibility()) continue;
      const { x, y, width, height } = control.getBoundingClientRect();
      const name = control.ariaLabel || control.labels?.[0]?.textContent || control.textContent;
      if (!name) flaws.push(`${control.outerHTML} has no name`);
      if (Math.min(width, height) < 42) flaws.push(`${name} is small`);
      if (control.matches('.action') && control.scrollWidth > control.clientWidth) flaws.push(`${name} overflows`);
      if (
        control.matches('.hold, .stop, .prompt .action, .side > * > [role=tab]') &&
        document.elementFromPoint(x + width / 2, y + height - 2) !== control
      )
        flaws.push(`${name} is out of reach`);
    }
    for (const figure of document.querySelectorAll('.axis output')) {
      const { x, y, width, height } = figure.getBoundingClientRect();
      if (document.elementFromPoint(x + width / 2, y + height / 2) !== figure)
        flaws.push(`${figure.ariaLabel} is hidden`);
    }
    return flaws;
  });

describe.skipIf(missing('chromium'))('the operator page', () => {
  test('takes a part from a drop to its report, by touch', async () => {
    const daemon = await new Shop().serve('--sim --speed max');
    const { page, tap, tab, reads, shows, sent, expectClean } = await open(daemon, { webGl: true });
    await shows('Idle');
    const name = ODD_NAME.replace('.nc', '.stl');
    const dataTransfer = await page.evaluateHandle(
      ([bytes, name]) => {
        const dropped = new DataTransfer();
        dropped.items.add(new File([new Uint8Array(bytes)], name));
        return dropped;
      },
      [[...stlOf(block([0, 0, -2], [8, 6, 0]))], name],
    );
    await page.dispatchEvent('main', 'drop', { dataTransfer });
    await page.getByText('Tools: automatic').tap();
    await page.getByLabel('T10 6 mm end mill').check();
    await page.getByLabel('Finish only').check();
    await page.getByLabel('Work zero').selectOption('top-centre');
    await page.getByText('Strategy, feed').tap();
    await page.getByLabel('Finishing strategy').selectOption('raster');
    await page.getByRole('combobox', { name: 'Stock' }).selectOption('margin');
    await page.getByLabel('Margin, mm').fill('0');
    await page.getByLabel('Scallop, mm').fill('0,2');
    await page.getByLabel('Tolerance').fill('0.05 mm');
    await tap('Plan');
    expect(await page.getByLabel('Tolerance').evaluate((input) => input.validationMessage)).toContain(
      'from 0.0001 to 10',
    );
    await page.getByLabel('Tolerance').fill('0.05');
    expect(await flawsOf(page)).toEqual([]);
    await tap('Plan');
    await reads('.side .verdict').toMatch(/^Passed/);
    expect(sent('submit').map(({ options }) => options)).toEqual([
      {
        tools: { tools: [expect.objectContaining({ number: 10 })] },
        tolerance: 0.05,
        scallop: 0.2,
        origin: 'top-centre',
        strategy: 'raster',
        stock: 'box:0',
        finishOnly: true,
      },
    ]);
    await reads('.head .name').toBe(name);
    await reads('.legend').toContain('Deviation');
    expect(await page.getByRole('img', { name: 'Work zero' }).isVisible()).toBe(true);
    expect(await flawsOf(page)).toEqual([]);
    await page.getByText('Strategy, feed').evaluate((summary) => summary.click());
    await tap('Plan again…');
    expect(await page.getByLabel('Finishing strategy').isVisible()).toBe(true);
    await tap('Cancel');

    await tap('Add to queue');
    await tab('Queue');
    await tap('Start the next job…');
    await reads('.prompt h2').toBe(`Start ${name}?`);
    expect(sent('start')).toEqual([]);
    await tap('Dry run');
    await reads('section:has(> h3:text("History")) li').toMatch(/Completed.*dry run/);
    expect(await page.locator('.stage .tool').isVisible()).toBe(true);
    const [download] = await Promise.all([page.waitForEvent('download'), tap(`Report of ${name}`)]);
    expect(readFileSync(await download.path(), 'utf8')).toContain('job report');
    expect(await page.locator('img').count()).toBe(0);
    expectClean();
  });

  test('runs, holds, stops and restarts a job without WebGL, and leaves it running when closed', async () => {
    const daemon = await new Shop().serve('--sim --work-offset 1,1,-6');
    const { client } = daemon;
    const { page, tap, tab, reads, shows, sent, expectClean } = await open(daemon);
    await shows('Idle');
    const pick = async (name, buffer) => {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), page.keyboard.press('o')]);
      await chooser.setFiles({ name, buffer, mimeType: 'text/plain' });
      await tap('Plan');
    };
    await pick('bad.nc', Buffer.from('G21 G90\nG0 X0 Y0 Z0\nG1 X5\n'));
    await reads('.side .verdict').toContain('line 3');
    expect(await page.locator('.run .go').first().isDisabled()).toBe(true);
    await pick(LONG.name, LONG.bytes);
    await reads('.view').toContain('needs WebGL 2');

    await tap('Start…');
    // A key that bounces does not answer the question.
    await reads('.prompt h2').toContain('Start');
    await page.keyboard.press('Enter');
    await tap('Start cutting');
    await reads(WORK_X).toMatch(/^2\./);
    await reads(MACHINE_X).toMatch(/^3\./);
    expect(sent('start')).toHaveLength(1);
    await reads('.progress').toMatch(/\d:\d\d left.*2\d%/s);
    await tab('Plots');
    await page.locator('.cursor.now').waitFor();
    await reads('.charts').toMatch(/Feed.*Acceleration.*Jerk/s);
    await tap('Feed faster', 'Feed faster', 'Rapid slower');
    await expect.poll(() => client.status(), PATIENCE).toMatchObject({ feedPercent: 120, rapidPercent: 90 });

    await tab('Set up');
    await page.getByLabel('One line of G-code').pressSequentially('hs2');
    expect([...sent('hold'), ...sent('stop')]).toEqual([]);
    await page.getByLabel('One line of G-code').blur();
    await page.keyboard.press('h');
    await shows('Held');
    await tap('Resume');
    await shows('Running');
    await tap('Stop');
    await reads('.prompt').toMatch(/job\.plan\.json was stopped at 2\d%/);
    expect(await page.locator('body').innerText()).not.toMatch(/emergency/i);

    for (const [width, height] of [
      [1024, 700],
      [768, 1024],
      [390, 700],
      [844, 390],
      [1500, 850],
    ]) {
      await page.setViewportSize({ width, height });
      for (const key of '1234') {
        await page.keyboard.press(key);
        expect(await flawsOf(page), `${width} × ${height}, panel ${key}`).toEqual([]);
      }
      await page.keyboard.press('v');
      await page.locator('.view').waitFor();
    }
    await tap('Restart…', 'Restart cutting');
    await shows('Running');
    expectClean();
    await page.close({ runBeforeUnload: true });
    const { seconds } = (await client.status()).progress;
    await client.until('position', ({ progress }) => progress.seconds > seconds + 0.5);
    expect((await client.status()).state).toBe('running');
  });

  test('jogs by steps, and while held until anything at all lets go', async () => {
    const daemon = await new Shop().serve('--sim', { link: { leadMs: 50, timeoutMs: 60_000 } });
    const { page, context, button, tap, tab, reads, shows, sent, expectClean } = await open(daemon);
    await shows('Idle');
    await tab('Jog');
    await tap('0.1', 'X+');
    await reads(MACHINE_X).toBe('0.100');
    await reads('.pad .setting').toMatch(/0\.1 mm.*F500/s);
    await shows('Idle');
    await tap('Held', '100');

    const { x, y } = await button('X+').boundingBox();
    const screen = await context.newCDPSession(page);
    const touch = (type, ...touchPoints) => screen.send('Input.dispatchTouchEvent', { type, touchPoints });
    const finger = () => touch('touchStart', { x: x + 20, y: y + 20 });
    const lift = () => touch('touchEnd');
    const arrow = () => page.keyboard.press('2').then(() => page.keyboard.down('ArrowRight'));
    const arrowUp = () => page.keyboard.up('ArrowRight');
    const ways = {
      'the finger lifts': [finger, lift],
      'the touch is cancelled': [finger, () => touch('touchCancel')],
      'the finger slides off': [finger, () => touch('touchMove', { x: x - 200, y }), lift],
      'the window loses focus': [finger, () => page.evaluate(() => dispatchEvent(new Event('blur'))), lift],
      'the key lifts': [arrow, arrowUp],
      'the focus leaves the pad': [arrow, () => page.getByRole('tab', { name: 'Jog' }).focus(), arrowUp],
    };
    for (const [way, [begin, end, tidy]] of Object.entries(ways)) {
      const kept = sent('keep-jogging').length;
      await begin();
      await shows('Jogging');
      await expect.poll(() => sent('keep-jogging').length, PATIENCE).toBeGreaterThan(kept + 1);
      await end();
      await expect.poll(() => page.innerText('.state'), { ...PATIENCE, message: way }).toBe('Idle');
      await tidy?.();
    }

    // The finger lifts while the jog is still on its way, so the first hold gets there before it.
    const delayed = new Promise((resolve) => page.route('**/request/jog', resolve, { times: 1 }));
    await finger();
    const route = await delayed;
    await Promise.all([page.waitForResponse('**/request/hold'), lift()]);
    await Promise.all([page.waitForResponse('**/request/hold'), route.continue()]);
    await daemon.reach('idle');
    await shows('Idle');

    // The daemon falls silent under a finger, and its connections stay open.
    await finger();
    await shows('Jogging');
    daemon.child.kill('SIGSTOP');
    try {
      await reads('.lost').toContain('Connection lost');
      await shows('Unknown');
      for (const name of ['X+', 'Zero all', 'Feed faster']) expect(await button(name).isDisabled()).toBe(true);
      expect(await button('Stop').isEnabled()).toBe(true);
    } finally {
      daemon.child.kill('SIGCONT');
    }
    await shows('Idle');
    await reads('.lost').toBe('');
    expect(sent('jog')).toHaveLength(Object.keys(ways).length + 3);
    expectClean();
  });

  test('sets a machine up, and changes a tool by hand', async () => {
    const daemon = await millWithSwitches();
    const { page, tap, tab, reads, shows, expectClean } = await open(daemon);
    await shows('Idle');
    await tab('Jog');
    await tap('Zero all');
    await reads('.prompt').toContain('Press Home');
    await tab('Set up');
    await tap('Home…', 'Home');
    await reads('.chips').not.toContain('Not homed');
    await tap('G55');
    await reads('.chips').toContain('Work G55');
    await page.getByLabel('One line of G-code').fill('G53 G0 X-20 Y-20');
    await tap('Run…', 'Run line');
    await reads(MACHINE_X).toBe('−20.000');
    await tap('Spindle on…', 'Run spindle');
    await reads('.chips').toContain('12,000 rpm');
    await tap('Flood');
    await reads('.chips').toMatch(/Work G55.*Coolant flood/s);
    await tap('Spindle off');
    await reads('.chips').toContain('Spindle off');

    await tab('Jog');
    await tap('Zero all');
    await reads(WORK_X).toBe('0.000');
    await tap('Probe Z…');
    await page.getByLabel('Search distance').fill('1');
    await tap('Probe');
    await reads('[aria-label="Not done"]').toMatch(/touched nothing.*start nearer.*PROBE_FAILED/s);
    await shows('Idle');

    const { id } = await daemon.client.plan(TWO_TOOLS);
    await daemon.client.request('start', { job: id });
    await reads('[aria-label="Tool change"]').toContain('Change to tool 2');
    await tap('Resume');
    await reads('[aria-label="Not done"]').toContain('Zero Z or Probe Z');
    await tap('Zero Z', 'Set zero');
    await reads('[aria-label="Work Z"]').toBe('0.000');
    await reads('.chips').not.toContain('being changed');
    await tap('Resume');
    await tab('Job');
    await reads('.head').toContain('Completed');
    expectClean();
  });

  test('probes, and with a tool setter needs only Resume at a tool change', async () => {
    const daemon = await millWithSwitches({ setterMm: [-20, -20, -30] });
    const { page, tap, tab, reads, shows, expectClean } = await open(daemon);
    await shows('Idle');
    await tab('Set up');
    await tap('Home…', 'Home');
    await reads('.chips').not.toContain('Not homed');
    await shows('Idle');
    await page.getByLabel('One line of G-code').fill('G53 G0 X-20 Y-20');
    await tap('Run…', 'Run line');
    await reads(MACHINE_X).toBe('−20.000');
    await tab('Jog');
    await tap('Zero all');
    await reads(WORK_X).toBe('0.000');
    // The simulator has no plate, so its setter stands in for one.
    await tap('Probe Z…');
    await page.getByLabel('Plate thickness').fill('10');
    await page.getByLabel('Search distance').fill('40');
    await tap('Probe');
    await reads('[aria-label="The probe touched"]').toMatch(/X.−20\.000.Y.−20\.000/);
    const { offsets } = await daemon.client.status();
    const touchedMm = -Number(/Z.−([\d.]+)/.exec(await page.innerText('[aria-label="The probe touched"]'))[1]);
    expect(offsets[0].mm[2]).toBeCloseTo(touchedMm - 10, 2);

    await daemon.client.plan(TWO_TOOLS);
    await tap('Start…', 'Start cutting');
    await reads('[aria-label="Tool change"]').toContain('Change to tool 2');
    await tap('Resume');
    await tab('Job');
    await reads('.head').toContain('Completed');
    expectClean();
  });

  test.skipIf(missing('socat'))('shows a fault with its remedy until it is reset, and orders the queue', async () => {
    const shop = new Shop();
    await shop.sim('--pty tty --fault reset@0.5');
    const daemon = await shop.serve('--port tty --work-offset 1,1,-6');
    const { client } = daemon;
    const { page, button, tap, tab, reads, shows, expectClean } = await open(daemon);
    await shows('Idle');
    for (const name of ['a.json', 'b.json', 'c.json'])
      await client.request('queue', { job: (await client.plan({ ...LONG, name })).id });
    await tab('Queue');
    await tap('Move b.json earlier');
    await reads('.jobs').toMatch(/b\.json.*a\.json.*c\.json/s);
    await tap('Move a.json later');
    await reads('.jobs').toMatch(/b\.json.*c\.json.*a\.json/s);
    await tap('Take c.json off the queue');
    await reads('.jobs').not.toContain('c.json');

    await tap('Start the next job…', 'Start cutting');
    await shows('Fault');
    const { fault } = await client.status();
    expect(fault.code).toBe('CONTROLLER_RESET');
    await page.reload();
    await reads('[aria-label=Fault]').toContain(fault.message);
    await reads('[aria-label=Fault]').toContain(fault.remedy);
    expect(await button('Start…').isDisabled()).toBe(true);
    await tap('Reset');
    await shows('Idle');
    await reads('.prompt').toContain('b.json ended in a fault');
    expectClean();
  });

  test('asks who is there, lets a watcher only halt, and has a remote start confirmed', async () => {
    const shop = new Shop();
    for (const right of ['command', 'watch']) {
      shop.write('password', 'a long enough password\n');
      await shop.arcmill(`user add ${right} --right ${right} --users users.json --password-file password`).ended;
    }
    shop.write(
      'daemon.json',
      JSON.stringify({ access: { users: 'users.json' }, confirmRemote: true, link: { timeoutMs: 60_000 } }),
    );
    const daemon = shop.arcmill('serve --config daemon.json --sim --broker-port 0 --page-port 0 --work-offset 1,1,-6');
    const signIn = async ({ page, tap }, user, password = 'a long enough password') => {
      await page.getByLabel('User').fill(user);
      await page.getByLabel('Password').fill(password);
      await tap('Sign in');
    };
    const near = await open(daemon);
    await signIn(near, 'command', 'not the password');
    await near.reads('.refusal').toContain('password');
    await signIn(near, 'command');
    await near.shows('Idle');
    // What comes through a proxy is not from the machine.
    const far = await open(daemon, { headers: { via: '1.1 office' } });
    await signIn(far, 'command');
    await far.shows('Idle');
    await far.page.setInputFiles('[type=file]', { name: LONG.name, buffer: LONG.bytes, mimeType: 'text/plain' });
    await far.tap('Plan', 'Start…', 'Start cutting');
    await far.reads('.prompt').toContain('waits until it is allowed');
    await near.tap('Refuse');
    await far.reads('.prompt').toContain('was declined');
    await far.tap('Start…', 'Start cutting');
    await near.reads('.prompt').toContain(`A start of ${LONG.name}`);
    await near.shows('Idle');
    await near.tap('Allow');
    await far.shows('Running');

    await far.tap('Sign out command');
    await signIn(far, 'watch');
    await far.shows('Running');
    await far.tap('Hold');
    await far.shows('Held');
    const enabled = await far.page.locator('button.action:enabled').allTextContents();
    expect(new Set(enabled)).toEqual(new Set(['Keys', 'Sign out watch', 'Cancel', 'Report', 'Hold', 'Stop']));
    near.expectClean();
    far.expectClean();
  });
});
