import { Obstacle } from '../gauge/obstacle.js';
import { TiltedCoverage } from '../tilted/tilted-coverage.js';
import type { Trail } from '../trail/trail.js';
import { checkClamps, clampsOf, gaugePart } from './clearances.js';
import { cutStock } from './cut-stock.js';
import { type Design, Job, type OnProgress, type Setup } from './job.js';
import { Coverage, measureLeftover, type Survey } from './leftover.js';
import type { Finding, Inspection, Verification } from './verification.js';

function obstacleOf(design: Design): Obstacle {
  return design.kind === 'mesh' ? new Obstacle(design.triangles, 3) : new Obstacle(design.points, 1);
}

function surveyOf(job: Job, part: Obstacle | undefined, clamps: Obstacle | undefined): Survey {
  return job.poses ? new TiltedCoverage(job, part, clamps) : new Coverage(job, part, clamps);
}

function gapsIn({ setup: { stock, design, operations }, firstBlind, assemblies, runs }: Job): string[] {
  const gaps: string[] = [];
  if (firstBlind >= 0) {
    const { tool } = operations[firstBlind]!;
    const name = tool === undefined ? 'the cutter' : `tool ${tool}`;
    gaps.push(
      `The shape of ${name} is unknown, so its cuts are not checked, nor the stock after them. Give --tool or --tools.`,
    );
  }
  if (!design) gaps.push('There is no part to compare with, so gouge and leftover are not checked.');
  else if (design.kind === 'cloud') gaps.push('A point cloud has no faces, so leftover is not measured.');
  else if (design.wanted?.length === 0)
    gaps.push('The job follows a tool that it does not hold, so leftover is not measured.');
  if (!stock) gaps.push('The stock is unknown, so rapids through it and the size of cuts are not checked.');
  const used = [...new Set(assemblies.flatMap((one, i) => (one && runs[i]!.length > 0 ? one.tool : [])))];
  const bare = used.filter(({ stickout }) => stickout === undefined).map(({ number }) => number);
  if (bare.length > 0 && (stock || design))
    gaps.push(`No stickout is given for tool ${bare.join(', ')}, so the holder is not checked.`);
  return gaps;
}

function verdictOn(all: Finding[]): Pick<Verification, 'passed' | 'findings'> {
  const findings = all.toSorted((a, b) => Number(b.fails) - Number(a.fails) || a.operation - b.operation);
  return { passed: !findings.some(({ fails }) => fails), findings };
}

export type LeftoverResult = Pick<Verification, 'leftover' | 'findings' | 'unchecked'>;

/** The one check that `inspect` may leave out, so that another thread can make it meanwhile. */
export function inspectLeftover(trail: Trail, setup: Setup): LeftoverResult {
  const job = new Job(trail, setup, () => {});
  const part = setup.design && obstacleOf(setup.design);
  const leftover = part && measureLeftover(job, part, () => surveyOf(job, part, clampsOf(job)));
  return { leftover, findings: job.findings, unchecked: job.unchecked };
}

export function addLeftover(verification: Verification, { leftover, findings, unchecked }: LeftoverResult): void {
  verification.unchecked.push(...unchecked);
  Object.assign(verification, { leftover }, verdictOn([...verification.findings, ...findings]));
}

/** Judges where a tool has been against whatever is known of the part, the stock and the clamps. */
export function inspect(
  trail: Trail,
  setup: Setup,
  onProgress: OnProgress = () => {},
  wanted = { leftover: true },
): Inspection {
  const job = new Job(trail, setup, onProgress);
  const { design, stock, toleranceMm } = setup;
  const cut = stock && cutStock(job, stock);
  const clamps = clampsOf(job);
  if (clamps) checkClamps(job, clamps);
  const part = design && obstacleOf(design);
  const gauged = part && gaugePart(job, part);
  let built: Survey | undefined;
  const coverage = (): Survey => (built ??= surveyOf(job, part, clamps));
  const leftover = part && wanted.leftover ? measureLeftover(job, part, coverage) : undefined;

  const verification: Verification = {
    ...verdictOn(job.findings),
    unchecked: [...gapsIn(job), ...job.unchecked],
    toleranceMm,
    gouge: gauged?.gouge,
    leftover,
    operations: setup.operations.map(({ name, tool }, i) => ({
      name,
      tool,
      ...cut?.figures[i],
      allowance: gauged?.allowances[i],
    })),
    stockGridMm: cut?.stock.resolutionMm,
  };
  return {
    verification,
    deviationAt: (pointMm) => coverage().nearest(pointMm),
    reachable: (pointMm, normal) => coverage().reachable(pointMm, normal),
    stockTriangles: () => cut?.stock.triangles(),
  };
}
