import { parentPort, workerData } from 'node:worker_threads';
import { Trail, type TrailData } from '../../hil-sim/trail/trail.js';
import { inspectLeftover } from '../../hil-sim/verify/inspect.js';
import type { Setup } from '../../hil-sim/verify/job.js';

const { trail, setup } = workerData as { trail: TrailData; setup: Setup };
parentPort!.postMessage(inspectLeftover(Trail.from(trail), setup));
