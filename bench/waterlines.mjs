// Ten waterlines round mount_rush, every 0.25 mm and seated on the part, with the index built. The baseline is the time
// that OpenCAMLib (95b036f, one thread) was recorded to take for the same, with the number of loops that it found.
import { MeshContact } from '../dist/geometry/contact/mesh-contact.js';
import { ballCutter, bullCutter, flatCutter } from '../dist/geometry/cutter/shapes.js';
import { Tracer } from '../dist/planner/finishing/route/tracer.js';
import { layoutOf } from '../dist/planner/finishing/strategies/layout.js';
import { drape } from '../dist/planner/finishing/surface/drape.js';
import { Seater, UP } from '../dist/planner/finishing/surface/seater.js';
import { readInput } from '../dist/planner/readers/read-input.js';
import { cpuSeconds, mountRush } from './parts.mjs';

const SAMPLING_MM = 0.25;
const CASES = [
  ['flat', flatCutter(6), 7.7, 17],
  ['ball', ballCutter(6), 8.2, 21],
  ['bull', bullCutter(6, 1), 36, 22],
];

function waterlines(triangles, cutter) {
  const contact = new MeshContact(triangles);
  const seater = new Seater(contact, cutter, 0.0005);
  // As in a job, the mesh only has to show the cutter's roundness: each point is then seated exactly.
  const pitchMm = cutter.radiusMm / 6;
  const { patch } = drape(
    seater,
    pitchMm,
    () => true,
    () => {},
  );
  const { min, max } = contact.bounds;
  const levels = Array.from({ length: 10 }, (_, i) => min[2] + ((i + 0.5) * (max[2] - min[2])) / 10);
  const field = patch.field((vertex) => patch.at(vertex)[2]);
  const setting = { steps: { typicalMm: pitchMm, up: () => pitchMm }, pitchMm: SAMPLING_MM, spareSteps: 0 };
  const tracer = new Tracer(seater, 0.002, 2 * pitchMm);
  return layoutOf(patch, setting, { field, levels, plane: UP }).passes.map((pass) =>
    tracer.follow(tracer.seatsOf(pass)),
  );
}

export default async function tenWaterlines() {
  const file = mountRush();
  if (!file) return;
  const { triangles } = (await readInput(file, {})).content;
  for (const [name, cutter, theirS, theirLoops] of CASES) {
    let loops;
    const seconds = Math.min(...[0, 1, 2].map(() => cpuSeconds(() => (loops = waterlines(triangles, cutter)))));
    const points = loops.reduce((sum, xyz) => sum + xyz.length / 3, 0);
    console.log(
      `${name}: ${seconds.toFixed(2)} s, ${(theirS / seconds).toFixed(1)}× OpenCAMLib; ${loops.length} passes (it: ${theirLoops} loops) of ${points} points`,
    );
  }
}
