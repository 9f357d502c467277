/** The script of a report: it puts the 3D view and the plots into a page whose words are there already. */
import type { SceneData, ViewData } from '../report/view-data.js';
import { element } from './dom.js';
import { MotionPlots } from './plots.js';
import { readView } from './read-view.js';
import { Viewer } from './viewer.js';

function readData(base64: string): Promise<ViewData> {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return readView(new Blob([bytes]));
}

function viewerIn(host: HTMLElement, scene: SceneData): Viewer | undefined {
  try {
    return new Viewer(host, scene);
  } catch (error) {
    host.replaceChildren(element('p', { class: 'lead' }, `The 3D view needs WebGL 2, and could not start. ${error}`));
    return undefined;
  }
}

const { scene, motion } = await readData(document.getElementById('data')!.textContent);
const view = document.getElementById('view')!;
const viewer = viewerIn(view, scene);
if (motion)
  new MotionPlots(document.getElementById('plots')!, motion, (tipMm, axis, number) =>
    viewer?.showCutter(tipMm, axis && { number }, axis),
  );
for (const place of document.querySelectorAll<HTMLElement>('[data-marker]'))
  place.addEventListener('click', () => {
    viewer?.showMarker(Number(place.dataset.marker));
    view.scrollIntoView({ block: 'nearest' });
  });
