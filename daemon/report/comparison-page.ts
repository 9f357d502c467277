import { basename } from 'node:path';
import { quantile } from '../../geometry/points/grain.js';
import { PointTree } from '../../geometry/points/point-tree.js';
import { norm, pointAt, type Vec3 } from '../../geometry/vector.js';
import type { DeviationMap, Deviations, Misplacement } from '../../hil-sim/scan/compare.js';
import { formatCount } from '../cli/output.js';
import type { ComparedFiles } from './compare-files.js';
import { describeUnfixed, formatPoint, formatShare, motionByAxis, signed, verdictOf } from './comparison-words.js';
import { boundsOfPoints, creasesOf, displayMesh } from './display-mesh.js';
import { type Content, html } from './markup.js';
import { facts, markerList, type Page, renderPage, section, sentences, table } from './page.js';
import { bandsFrom, type DeviationScale, deviationScale } from './palette.js';
import type { Colouring, Marker } from './view-data.js';

const MOST_POINTS = 200_000;

/** About how far apart the points lie: a leaf of the tree is a patch of a few of them. */
function spacingOf(xyz: Float32Array): number {
  const tree = new PointTree(Float64Array.from(xyz));
  const diagonalsMm = Array.from({ length: tree.leaves }, (_, leaf) => tree.diagonalMm(tree.leaves + leaf));
  return quantile(diagonalsMm, 0.5) / Math.sqrt(tree.count / tree.leaves);
}

/** A large scan is thinned evenly, so that it looks as the whole would. The shares in the legend count every point. */
function colouringOf(name: string, map: DeviationMap, { points }: Deviations, scale: DeviationScale): Colouring {
  const counts = scale.swatches.map(() => 0);
  const shown: number[] = [];
  for (const [i, mm] of map.deviationsMm.entries()) {
    if (Number.isNaN(mm)) continue;
    counts[scale.swatchOf(mm)]!++;
    if ((i * 0.6180339887) % 1 < MOST_POINTS / points) shown.push(i);
  }
  const triples = (values: ArrayLike<number>): number[] => shown.flatMap((i) => pointAt(values, i));
  const deviationsMm = Float32Array.from(shown, (i) => map.deviationsMm[i]!);
  const xyz = Float32Array.from(triples(map.placesMm));
  const shareOf = (count: number): string =>
    count > 0 && count < points / 1000 ? '<0.1%' : formatShare(count / points);
  return {
    name,
    title: 'Deviation, mm',
    swatches: scale.swatches.map((swatch, band) => ({ ...swatch, note: shareOf(counts[band]!) })),
    swatchOf: Uint8Array.from(deviationsMm, scale.swatchOf),
    deviationsMm,
    points: { xyz, normals: Int8Array.from(triples(map.normals)), spacingMm: spacingOf(xyz) },
  };
}

function placementOf(fit: Misplacement): Content {
  const rows: [string, string][] = [
    ['Shift', motionByAxis(fit, 'shift').join('\n')],
    ['Turn', motionByAxis(fit, 'turn').join('\n')],
    ['About', formatPoint(fit.centreMm)],
  ];
  const unfixed = `The scanned shape slides along itself, so it cannot show a ${describeUnfixed(fit.unfixed)}.`;
  return section('How the cut part lies', [
    facts(rows),
    fit.unfixed.length > 0 && html`<p class="lead">${unfixed}</p>`,
  ]);
}

function deviationTable(states: { name: string; deviations: Deviations }[], toleranceMm: number): Content {
  const headings = ['', 'Points', 'Left out', 'Lowest', '1st percentile', 'Mean', '99th percentile', 'Highest', 'RMS'];
  return section(
    'Deviations',
    table(
      [...headings, `Within ±${toleranceMm}`],
      states.map(({ name, deviations: one }) => [
        name,
        ...[one.points, one.ignored].map((count) => count.toLocaleString('en-US')),
        ...[one.minMm, one.p1Mm, one.meanMm, one.p99Mm, one.maxMm].map((mm) => signed(mm)),
        one.rmsMm.toFixed(3),
        formatShare(one.withinShare),
      ]),
    ),
    'As set up, a wrong work offset or tool length counts as deviation. Best fit takes those out and leaves the form, but it also hides a cut that is too deep all over.',
  );
}

export function comparisonPage({ summary, maps, triangles }: ComparedFiles): string {
  const { scan, part, asSetUp, bestFit, toleranceMm } = summary;
  const states = [
    ...(asSetUp ? [{ name: 'As set up', deviations: asSetUp, map: maps.asSetUp }] : []),
    ...(bestFit ? [{ name: 'Best fit', deviations: bestFit, map: maps.bestFit! }] : []),
  ];
  const { name: lastName, deviations: last } = states.at(-1)!;
  const bandsMm = bandsFrom(toleranceMm, Math.max(-last.p1Mm, last.p99Mm));
  const scale = deviationScale(bandsMm, bandsMm);
  const markerOf = (tag: string, what: string, mm: number, atMm: Vec3): Marker => ({
    atMm,
    tag,
    label: `${what}, ${lastName.toLowerCase()}: ${signed(mm)} mm at ${formatPoint(atMm)}`,
    tone: Math.abs(mm) <= toleranceMm ? 'good' : mm < 0 ? 'bad' : 'warn',
  });
  const markers = [
    markerOf('−', 'Lowest', last.minMm, last.minAtMm),
    markerOf('+', 'Highest', last.maxMm, last.maxAtMm),
  ];
  const { good, text } = verdictOf(summary);
  const formGood = bestFit?.withinShare === 1;
  const figures: Page['figures'] = states.map(({ name, deviations }) => ({
    label: name,
    value: `${signed(deviations.minMm)} to ${signed(deviations.maxMm)}`,
    note: `mean ${signed(deviations.meanMm)}, RMS ${deviations.rmsMm.toFixed(3)} mm`,
  }));
  if (bestFit) {
    const noteOf = (kind: string): string => {
      const free = bestFit.unfixed.filter((one) => one.kind === kind).length;
      return free > 0 ? `${free} of 3 directions not fixed` : 'fixed in every direction';
    };
    figures.push(
      { label: 'Shift', value: `${norm(...bestFit.shiftMm).toFixed(3)} mm`, note: noteOf('shift') },
      { label: 'Turn', value: `${norm(...bestFit.turnDeg).toFixed(3)}°`, note: noteOf('turn') },
    );
  }
  const mesh = displayMesh(triangles);
  return renderPage({
    kind: 'scan comparison',
    title: basename(part.name),
    subtitle: `against ${basename(scan.name)} · ${scan.format} · ${formatCount(scan.points, 'point')}`,
    verdict: {
      tone: good ? 'good' : formGood ? 'warn' : 'bad',
      word: good ? 'Within tolerance' : formGood ? 'Good form, out of place' : 'Out of tolerance',
      text: `${text}.`,
    },
    figures,
    beside: [
      section('Extremes', markerList(markers)),
      bestFit && placementOf(bestFit),
      sentences('Warnings', summary.warnings),
    ],
    below: deviationTable(states, toleranceMm),
    view: {
      scene: {
        bounds: boundsOfPoints(triangles),
        surface: { ...mesh, creases: creasesOf(mesh) },
        clamps: [],
        colourings: states.map(({ name, map, deviations }) => colouringOf(name, map, deviations, scale)),
        paths: [],
        markers,
      },
    },
  });
}
