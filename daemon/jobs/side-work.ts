import { constants, setPriority } from 'node:os';
import { parentPort, Worker, workerData } from 'node:worker_threads';
import { ArcmillError, type Problem, problemOf } from '../../config/errors.js';

export interface Progress {
  stage: string;
  fraction: number;
}

type News<Result> = { progress: Progress } | { result: Result } | { problem: Problem };

export interface SideWork<Result> {
  /** Settles once the worker has gone, and so will write nothing more. */
  result: Promise<Result>;
  end(): void;
}

const PROGRESS_INTERVAL_MS = 200;

function crashOf(error: unknown): Problem {
  if ((error as NodeJS.ErrnoException).code !== 'ERR_WORKER_OUT_OF_MEMORY') return problemOf(error);
  return {
    code: 'PLANNING_OUT_OF_MEMORY',
    message: 'Planning ran out of memory.',
    remedy: 'Raise the scallop or the tolerance, use a larger cutter, or split the part.',
  };
}

/** Runs one task in a worker of its own, whose memory goes with it. The module is to call `doSideWork`. */
export function startSideWork<Result>(
  module: URL,
  task: unknown,
  onProgress: (progress: Progress) => void = () => {},
): SideWork<Result> {
  const worker = new Worker(module, { workerData: task });
  const result = new Promise<Result>((resolve, reject) => {
    let ending: Exclude<News<Result>, { progress: Progress }> | undefined;
    worker.on('message', (news: News<Result>) => {
      if ('progress' in news) onProgress(news.progress);
      else ending = news;
    });
    worker.on('error', (error) => (ending ??= { problem: crashOf(error) }));
    worker.on('exit', () => {
      if (ending && 'result' in ending) resolve(ending.result);
      else reject(new ArcmillError(ending?.problem ?? problemOf('The worker ended without a result.')));
    });
  });
  return { result, end: () => void worker.terminate() };
}

/** The worker's side of `startSideWork`. */
export async function doSideWork<Task, Result>(
  work: (task: Task, onProgress: (stage: string, fraction: number) => void) => Promise<Result> | Result,
): Promise<void> {
  const tell = (news: News<Result>): void => parentPort!.postMessage(news);
  try {
    // Motion comes first. Only Linux keeps a priority for each thread; elsewhere this would slow the whole daemon.
    if (process.platform === 'linux') setPriority(constants.priority.PRIORITY_LOW);
  } catch {
    // The daemon was started lower still, and may not raise itself.
  }
  let told = { stage: '', atMs: 0 };
  const onProgress = (stage: string, fraction: number): void => {
    if (stage === told.stage && performance.now() - told.atMs < PROGRESS_INTERVAL_MS) return;
    told = { stage, atMs: performance.now() };
    tell({ progress: { stage, fraction } });
  };
  try {
    tell({ result: await work(workerData as Task, onProgress) });
  } catch (error) {
    tell({ problem: problemOf(error) });
  }
}
