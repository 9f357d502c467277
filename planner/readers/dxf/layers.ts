import { ArcmillError } from '../../../config/errors.js';
import type { Contour } from '../../../geometry/contours.js';
import { quote } from '../text.js';

const MOST_NAMED = 8;

export function listed(names: string[]): string {
  return (
    names.slice(0, MOST_NAMED).join(', ') + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '')
  );
}

export function layersOf(contours: Contour[]): string[] {
  return [...new Set(contours.map(({ layer }) => layer))];
}

/** The contours on the layers that are named, in any letter case. */
export function onLayers(contours: Contour[], names: string[], file: string): Contour[] {
  const drawn = layersOf(contours);
  const unknown = names.find((name) => !drawn.includes(name.toUpperCase()));
  if (unknown !== undefined)
    throw new ArcmillError({
      code: 'LAYER_UNKNOWN',
      message: `The drawing has no visible lines on a layer ${quote(unknown)}.`,
      remedy: `Choose from ${listed(drawn.map(quote))}, or switch the layer on and save the drawing again.`,
      place: { file, field: '--layers' },
    });
  const wanted = new Set(names.map((name) => name.toUpperCase()));
  return contours.filter(({ layer }) => wanted.has(layer));
}
