import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { inflateSync } from 'node:zlib';
import { afterAll } from 'vitest';
import { unpack } from '../../../daemon/report/packing.js';
import { makePlan } from '../../../planner/plan-file/plan.js';
import { binaryStl } from '../../support/inputs.js';
import { block } from '../../support/parts.js';
import { leaning, tiltedLine } from '../../support/tilted.js';

const BIN = fileURLToPath(new URL('../../../bin/arcmill.js', import.meta.url));
export const ODD_NAME = `<img src=x onerror=alert(1)>&'".nc`;

export const stlOf = (triangles) =>
  binaryStl(Array.from({ length: triangles.length / 9 }, (_, i) => [...triangles.subarray(9 * i, 9 * i + 9)]));

/**
 * A folder with a plate whose top is at Z = 0, and a program for a 6 mm end mill. That faces the strip round Y = 3
 * truly, gouges the one round Y = 10 by 0.1 mm, and leaves 0.3 mm on the one round Y = 17.
 */
export function workbench() {
  const cwd = mkdtempSync(join(tmpdir(), 'arcmill-report-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  const write = (name, data) => writeFileSync(join(cwd, name), data);
  const read = (name) => readFileSync(join(cwd, name), 'utf8');
  const pass = (y, z) => `G0 X-5 Y${y} Z5\nG1 Z${z} F1200\nG1 X35\nG0 Z5\n`;
  write('plate.stl', stlOf(block([0, 0, -4], [30, 20, 0])));
  write(ODD_NAME, `G21 G90\nM3 S10000\n${pass(3, 0)}${pass(10, -0.1)}${pass(17, 0.3)}M2\n`);
  // A barrel leans 30° towards +X, and the rim of its end runs along the plate 0.1 mm too low.
  const axis = leaning(30, 0);
  const barrel = { number: 1, shape: 'barrel', diameter: 10, profileRadius: 50, fluteLength: 20 };
  const z = (Math.sqrt(2400) - 45) / 2 - 0.1;
  const moves = [tiltedLine([15, -5, z], [15, 25, z], axis, axis)];
  write('tilted.json', JSON.stringify(makePlan([barrel], [{ name: 'lean', tool: 1, moves }])));
  return {
    cwd,
    write,
    read,
    arcmill: (...args) => spawnSync(process.execPath, [BIN, ...args], { cwd, encoding: 'utf8' }),
    viewOf: (name) => unpack(inflateSync(Buffer.from(/id="data">([^<]*)</.exec(read(name))[1], 'base64'))),
    /** The page without its style, data and script. */
    bodyOf: (name) => /<body>(.*?)<script/s.exec(read(name))[1],
  };
}
