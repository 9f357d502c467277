// The cutter map and the choice of tools. The baseline is one drop of each cutter from above at as many points.
import { readFileSync } from 'node:fs';
import { MACHINE_PRESETS } from '../dist/config/machine.js';
import { MeshContact } from '../dist/geometry/contact/mesh-contact.js';
import { chooseTools } from '../dist/planner/cutters/choose-tools.js';
import { cutterOf } from '../dist/planner/cutters/cutter-of.js';
import { bySize, firstToFit, isSquare, reachOf } from '../dist/planner/cutters/map/cutter-map.js';
import { spotsOnMesh } from '../dist/planner/cutters/map/spots.js';
import { cpuSeconds } from './parts.mjs';

const FINISH = { scallopMm: 0.01, toleranceMm: 0.01 };
const SIDE = 142;
const POINTS = 10_000;

/** A mould 100 mm square and 30 mm deep: a cavity with steep walls, a boss, and ripples that get ever tighter. */
function mould() {
  const ease = (share) => (1 - Math.cos(Math.PI * Math.max(0, Math.min(1, share)))) / 2;
  const at = (i, j) => {
    const [x, y] = [i, j].map((k) => (100 * k) / (SIDE - 1) - 50);
    const depth = ease((44 - (x ** 4 + y ** 4) ** 0.25) / 12);
    const boss = 14 * ease((16 - Math.hypot(x + 10, y - 8)) / 12);
    const ripple = 1.2 * Math.sin((x + 50) ** 2 / 190) * Math.cos(y / 7);
    return [x, y, depth * (boss + ripple - 28)];
  };
  const numbers = [];
  for (let i = 0; i < SIDE - 1; i++)
    for (let j = 0; j < SIDE - 1; j++)
      numbers.push(
        ...at(i, j),
        ...at(i + 1, j),
        ...at(i + 1, j + 1),
        ...at(i, j),
        ...at(i + 1, j + 1),
        ...at(i, j + 1),
      );
  return Float64Array.from(numbers);
}

export default function cutters() {
  const { tools } = JSON.parse(readFileSync(new URL('../examples/tools.json', import.meta.url), 'utf8'));
  const triangles = mould();
  let contact;
  let spots;
  let largest;
  const startMs = performance.now();
  const mapS = cpuSeconds(() => {
    contact = new MeshContact(triangles);
    spots = spotsOnMesh(contact, triangles, POINTS, 0.02);
    const reaches = bySize(tools).map((tool) => reachOf(contact, spots, tool, isSquare(tool), FINISH));
    largest = firstToFit(reaches, [...reaches.keys()]);
  });
  const wallS = (performance.now() - startMs) / 1000;
  const dropsS = cpuSeconds(() => {
    for (const cutter of tools.map(cutterOf))
      for (const { point } of spots) contact.drop(cutter, point[0], point[1], -99);
  });
  console.log(
    `Map of ${tools.length} tools with holders, ${spots.length} points on ${SIDE ** 2} vertices, index included: ` +
      `${wallS.toFixed(2)} s (${mapS.toFixed(2)} s of CPU), ${(mapS / dropsS).toFixed(1)}× the drops; ${new Set(largest).size} regions`,
  );

  const part = { kind: 'mesh', triangles };
  const stock = { shape: 'box', ...contact.bounds };
  let choice;
  const choiceS = cpuSeconds(() => {
    const settings = { ...FINISH, part, skin: triangles, stock, machine: MACHINE_PRESETS.router };
    choice = chooseTools(contact, tools, settings);
  });
  console.log(
    `Choice, with its own map and explanations: ${choiceS.toFixed(2)} s of CPU, ${(choiceS / dropsS).toFixed(1)}× the drops; ` +
      `${choice.steps.length} tools for about ${Math.round(choice.report.seconds)} s`,
  );
}
