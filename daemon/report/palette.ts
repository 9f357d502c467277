import type { Swatch } from './view-data.js';

/** These start from Okabe and Ito's set, which stays apart for colour-blind eyes. */
const SERIES = ['#0072b2', '#e69f00', '#009e73', '#cc79a7', '#56b4e9', '#7a5cc7', '#9aa622', '#8c5a3c', '#4d6a7a'];
/** From most left to deepest cut. */
const BANDS = ['#1f3f9e', '#3f83e0', '#9fd0f5', '#7fc99a', '#f7d154', '#f08a2c', '#c81e2b'];
export const NO_VALUE_COLOUR = '#b4b9c2';

export function seriesColour(index: number): string {
  return SERIES[index % SERIES.length]!;
}

export interface DeviationScale {
  swatches: Swatch[];
  /** NaN gives the index after the last band. */
  swatchOf(mm: number): number;
}

/** Where three bands start, from a limit outwards. They are wider where there is more to tell apart. */
export function bandsFrom(limitMm: number, mostMm = 0): number[] {
  const factors = mostMm > 30 * limitMm ? [1, 5, 25] : mostMm > 8 * limitMm ? [1, 3, 10] : [1, 2, 5];
  return factors.map((factor) => factor * limitMm);
}

/** Green between the two limits, and three bands to each side. */
export function deviationScale(underMm: number[], overMm: number[]): DeviationScale {
  const edges = [...overMm.toReversed(), ...underMm.map((mm) => -mm)];
  const shown = edges.map((mm) => `${mm < 0 ? '−' : '+'}${Number(Math.abs(mm).toPrecision(3))}`);
  const labelOf = (band: number): string =>
    band === 0
      ? `over ${shown[0]}: left`
      : band === edges.length
        ? `under ${shown.at(-1)}: gouged`
        : `${shown[band]} to ${shown[band - 1]}`;
  return {
    swatches: BANDS.map((colour, band) => ({ colour, label: labelOf(band) })),
    swatchOf: (mm) =>
      Number.isNaN(mm)
        ? BANDS.length
        : edges.reduce((band, edge) => band + Number(edge > 0 ? mm <= edge : mm < edge), 0),
  };
}
