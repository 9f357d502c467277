/** The script of the operator page. */
import { readSession, type Session } from './api.js';
import { box, tabs } from './controls.js';
import { Desk } from './desk.js';
import { jobPanel } from './job-panel.js';
import { JobView } from './job-view.js';
import { jogPanel } from './jog-panel.js';
import { KEY_HELP, onPageKeys } from './keys.js';
import { prompts } from './prompts.js';
import { queuePanel } from './queue-panel.js';
import { readout } from './readout.js';
import { runBar } from './run-bar.js';
import { setupPanel } from './setup-panel.js';
import { signIn } from './sign-in.js';
import { topBar } from './top-bar.js';

const RETRY_MS = 1000;

/** As in phone.css. */
const PHONE = matchMedia('(max-width: 700px), (max-height: 520px)');

async function openSession(): Promise<Session> {
  for (;;) {
    const session = await readSession();
    if (typeof session === 'object') return session;
    if (session === 'signed out') await signIn();
    else {
      document.body.replaceChildren(box('p', 'empty', 'The daemon does not answer. Trying again…'));
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

/** A daemon that comes back may not know this session, or may be another machine's. Then the page begins again. */
function watchSession(desk: Desk): void {
  const identityOf = ({ machine, right, atMachine, user }: Session): string =>
    JSON.stringify([machine, right, atMachine, user]);
  let asking = false;
  desk.onConnection(async () => {
    if (asking || document.hidden) return;
    asking = true;
    const session = await readSession();
    asking = false;
    if (session === 'unreachable') return;
    if (session === 'signed out' || identityOf(session) !== identityOf(desk.session)) location.reload();
  });
}

function layOut(desk: Desk): void {
  const view = new JobView(desk);
  const revealView = (): unknown => PHONE.matches && side.show('View');
  const job = jobPanel(desk, {
    reveal: () => side.show('Job'),
    showFinding: (index) => {
      revealView();
      view.showFinding(index);
    },
  });
  const [middle, viewTab] = [box('div', 'middle', prompts(desk)), box('div', 'view-tab')];
  const jog = jogPanel(desk);
  const side = tabs('Controls', {
    Job: job.node,
    Jog: jog,
    'Set up': setupPanel(desk),
    Queue: queuePanel(desk, () => side.show('Job')),
    View: viewTab,
  });
  // A phone has no room for the view beside the controls, so there it is one of their tabs.
  const placeView = (): void => {
    (PHONE.matches ? viewTab : middle).append(view.node);
    (side.list.lastChild as HTMLElement).hidden = !PHONE.matches;
    if (!PHONE.matches && !viewTab.parentElement!.hidden) side.show('Job');
  };
  PHONE.addEventListener('change', placeView);
  placeView();
  const showKeys = (): void => desk.tell({ title: 'Keys', lines: KEY_HELP });
  document.body.replaceChildren(
    topBar(desk, showKeys),
    box('main', '', readout(desk), middle, box('section', 'card side', side.list, ...side.panels)),
    runBar(desk),
  );
  onPageKeys({
    h: () => desk.halt('hold'),
    s: () => desk.halt('stop'),
    o: job.pick,
    v: () => {
      if (view.node.offsetParent) view.tabs.show(view.tabs.panels[0]!.hidden ? '3D' : 'Plots');
      else revealView();
    },
    1: () => side.show('Job'),
    2: () => {
      side.show('Jog');
      jog.querySelector<HTMLElement>('.pad')!.focus();
    },
    3: () => side.show('Set up'),
    4: () => side.show('Queue'),
    '?': showKeys,
  });
}

const desk = new Desk(await openSession());
layOut(desk);
watchSession(desk);
desk.connect();
