import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

/** Every module and package that is loaded with these, before any of them runs. */
function loadedWith(...entries: string[]): string[] {
  const loaded = new Set(entries.map((entry) => `${entry}.js`));
  for (const file of loaded) {
    if (!file.endsWith('.js')) continue;
    const code = readFileSync(new URL(`../../dist/${file}`, import.meta.url), 'utf8');
    for (const [, name] of code.matchAll(/^(?:import|export) (?:[^;'"]* from )?['"]([^'"]+)['"]/gm))
      loaded.add(name.startsWith('.') ? posix.join(posix.dirname(file), name) : name);
  }
  return [...loaded].filter((name) => !name.startsWith('node:'));
}

const OWN = /^(config\/|daemon\/(?!offline|report)|zod$|geometry\/)/;
const except = (names: string[], ...allowed: RegExp[]) =>
  names.filter((name) => !allowed.some((one) => one.test(name)));

test("the daemon's main thread loads no planner, interpolator or simulator", () => {
  const loaded = loadedWith(
    'daemon/cli/main',
    'daemon/cli/serve',
    'daemon/daemon',
    'daemon/api/broker',
    'daemon/http/server',
  );
  expect(loaded).toContain('daemon/motion/motion-process.js');
  const settingsReaders = /^(planner\/readers\/(json|text|zip|tool-libraries\/.*)\.js|fflate|csv-parse\/sync)$/;
  const rest = /^(commander|pino|aedes|link\/transports\/.*|planner\/job-size\.js)$/;
  expect(except(loaded, OWN, settingsReaders, rest)).toEqual([]);
});

test('the motion process takes only the checks of travel from the planner, and meters from the simulator', () => {
  const loaded = loadedWith('daemon/motion/motion-main');
  expect(loaded).toContain('interpolator/interpolator.js');
  const travel = /^(planner\/(job-size|machine-fit|parking|plan-file\/plan)|daemon\/offline\/placement)\.js$/;
  expect(except(loaded, OWN, travel, /^(link|interpolator|hil-sim\/measure)\//)).toEqual([]);
});

test('"stop" does not wait for the readers of parts to load', () => {
  const loaded = loadedWith('daemon/cli/main', 'daemon/cli/control', 'daemon/api/client');
  expect(loaded).toContain('commander');
  expect(loaded.filter((name) => /^planner\/(plan-job|readers\/(read-input|set-up))\.js$/.test(name))).toEqual([]);
});
