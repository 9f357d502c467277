import type { Job } from '../../jobs/job-list.js';
import { button, element } from '../dom.js';
import { fetchFile } from './api.js';
import type { Desk } from './desk.js';

/** Long enough for the browser to have begun saving it. */
const KEEP_BLOB_MS = 60_000;

let fetching: AbortController | undefined;

/**
 * The daemon makes a report on first demand, which takes a while. Plain links, tapped again and again meanwhile, would
 * take all of the browser's six connections and leave none for Stop. So each fetch ends the one before it.
 */
export function reportButton(desk: Desk, { id, name }: Pick<Job, 'id' | 'name'>): HTMLElement {
  const download = async (): Promise<void> => {
    fetching?.abort();
    const own = new AbortController();
    fetching = own;
    const notice = { title: 'Preparing the report', lines: [`That of ${name} is saved as soon as it is ready.`] };
    desk.tell(notice);
    const outcome = await fetchFile(id, 'report', own.signal);
    if (own.signal.aborted) return;
    if (outcome.status === 'error') return desk.tell({ problem: outcome.error });
    if (desk.notice === notice) desk.tell(undefined);
    // Not typed as HTML, so that no browser shows it with this page's rights.
    const href = URL.createObjectURL(new Blob([outcome.data], { type: 'application/octet-stream' }));
    element('a', { href, download: `${name}.report.html` }).click();
    setTimeout(() => URL.revokeObjectURL(href), KEEP_BLOB_MS);
  };
  return button('Report', download, { class: 'action', 'aria-label': `Report of ${name}` });
}
