/** How the daemon's states and figures are put to an operator. */
import type { Problem } from '../../../config/errors.js';
import type { Tool } from '../../../config/tools.js';
import type { StateView } from '../../api/views.js';
import type { Job } from '../../jobs/job-list.js';
import type { Tone } from '../../report/view-data.js';

export type Mood = Tone | 'active' | 'plain';

export const MACHINE_STATES: Record<StateView['state'], [word: string, Mood]> = {
  connecting: ['No controller', 'warn'],
  idle: ['Idle', 'plain'],
  running: ['Running', 'good'],
  holding: ['Holding', 'warn'],
  held: ['Held', 'warn'],
  paused: ['Paused', 'warn'],
  jogging: ['Jogging', 'active'],
  homing: ['Homing', 'active'],
  probing: ['Probing', 'active'],
  busy: ['Busy', 'active'],
  stopping: ['Stopping', 'warn'],
  fault: ['Fault', 'bad'],
};

export const JOB_STATES: Record<Job['state'], [word: string, Mood]> = {
  queued: ['Waiting to plan', 'plain'],
  planning: ['Planning', 'active'],
  refused: ['Refused', 'bad'],
  cancelled: ['Cancelled', 'plain'],
  exported: ['Exported', 'plain'],
  ready: ['Ready', 'active'],
  running: ['Running', 'good'],
  completed: ['Completed', 'good'],
  stopped: ['Stopped', 'warn'],
  faulted: ['Faulted', 'bad'],
};

/** The daemon's own remedies for these name commands of the terminal. */
const PAGE_REMEDIES: Record<string, string> = {
  POINTS_AMBIGUOUS: 'Press Plan again, and say what the list of points is, under Strategy, feed and drawings.',
  NOT_HOMED: 'Press Home, under Set up.',
  POSITION_IN_DOUBT: 'Jog to a known point of the work, and touch off again with Zero or Probe Z, under Jog.',
  WORK_OFFSET_MISSING: 'Jog to the origin of the work, and touch off with Zero or Probe Z, under Jog.',
  TOOL_LENGTH_UNKNOWN: 'Touch it off with Zero Z or Probe Z, or resume with the same length.',
};

/** What the page calls the flags and commands that it has a control for. */
const CONTROLS: Record<string, string> = {
  '--cut': 'Cut',
  '--depth': 'Depth',
  '--feed': 'Feed',
  '--finish-only': 'Finish only',
  '--origin': 'Work zero',
  '--scallop': 'Scallop',
  '--stock': 'Stock',
  '--strategy': 'Finishing strategy',
  '--tolerance': 'Tolerance',
  '--units': 'Units',
  '--up': 'Up',
  '"arcmill home"': 'Home',
  '"arcmill probe"': 'Probe Z',
  '"arcmill restart"': 'Restart',
  '"arcmill zero"': 'Zero',
};

/** Names the page's controls in advice that was written for the terminal. */
export function inPageWords(text: string): string {
  return text.replace(/"arcmill [^"]+"|(?<![\w-])--[a-z-]+/g, (name) =>
    CONTROLS[name] ? `“${CONTROLS[name]}”` : name,
  );
}

export function remedyOf({ code, remedy }: Problem): string {
  return PAGE_REMEDIES[code] ?? inPageWords(remedy);
}

export function placeOf({ code, place }: Problem): string {
  return [code, place?.file, place?.line && `line ${place.line}`, place?.field].filter(Boolean).join(' · ');
}

export function formatClock(seconds: number): string {
  const whole = Math.round(seconds);
  const two = (count: number): string => String(count).padStart(2, '0');
  const [hours, minutes] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60];
  return `${hours > 0 ? `${hours}:${two(minutes)}` : minutes}:${two(whole % 60)}`;
}

export function formatCoordinate(mm: number | null | undefined): string {
  return typeof mm === 'number' ? (Math.round(1000 * mm) / 1000 + 0).toFixed(3).replace('-', '−') : '—';
}

export function formatPoint(mm: (number | null)[]): string {
  return mm.map((value, axis) => `${'XYZ'[axis]}\u00a0${formatCoordinate(value)}`).join('\u2002');
}

/** Rounded down, so that 100% means done. */
export function formatShare(fraction: number): string {
  return `${Math.floor(100 * fraction)}%`;
}

export function systemName(system: StateView['workSystem']): string {
  return system === 'given' ? 'the given offset' : system;
}

export function toolName({ number, name, diameter, shape }: Tool): string {
  return `T${number} ${name ?? `${diameter} mm ${shape}`}`;
}

export function loadedToolName(tool: StateView['tool']): string {
  if (tool === 'changing') return 'being changed';
  // Number 0 alone marks a tool that was touched off in the midst of a change.
  if (!tool || (tool.number === 0 && !tool.description)) return 'not known';
  return `T${tool.number} ${tool.description ?? ''}`.trim();
}
