export const KEY_HELP = [
  'H: hold.  S: stop.  O: open a file.',
  '1 to 4: Job, Jog, Set up, Queue.  V: 3D view or plots.',
  'On the jog pad, which 2 goes to: arrows for X and Y, Page Up and Page Down for Z.',
  'No single key starts or resumes a job: use Tab and Enter.',
];

function isTyping(target: EventTarget | null): boolean {
  return target instanceof Element && target.matches('input:not([type=checkbox]), select, textarea');
}

/** Keys that work anywhere on the page, except where they would be typed. */
export function onPageKeys(actions: Record<string, () => unknown>): void {
  window.addEventListener('keydown', (event) => {
    const action = actions[event.key?.toLowerCase()];
    if (!action || event.repeat || event.ctrlKey || event.altKey || event.metaKey || isTyping(event.target)) return;
    event.preventDefault();
    action();
  });
}
