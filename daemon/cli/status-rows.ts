import type { StatusView } from '../api/views.js';
import { formatDuration, type Row } from './output.js';

function formatPoint(mm: (number | null)[]): string {
  return mm.map((value) => value?.toFixed(3) ?? 'not set').join(', ');
}

export function formatReached({ fraction, line }: { fraction: number; line: number | null }): string {
  return `${(100 * fraction).toFixed(1)}%${line === null ? '' : `, line ${line}`}`;
}

function formatTool(tool: NonNullable<StatusView['tool']>): string {
  if (tool === 'changing') return 'not known: a change is unfinished';
  // The store's mark for a tool that was touched off in the midst of a change.
  if (tool.number === 0 && !tool.description) return 'touched off; its number is not confirmed';
  return `T${tool.number} ${tool.description ?? ''}`.trim();
}

export function statusRows(status: StatusView): Row[] {
  const { state, pauseMessage, fault, machineMm, workMm, spindleRpm, flood, mist, progress, tool, interrupted } =
    status;
  const rows: Row[] = [['State', `${state}${status.simulated ? ' (simulated)' : ''}`]];
  if (pauseMessage) rows.push(['Pause', pauseMessage]);
  if (fault) rows.push(['Fault', `${fault.code}: ${fault.message} ${fault.remedy}`]);
  for (const warning of status.warnings) rows.push(['Warning', warning]);
  if (status.firmware) rows.push(['Firmware', status.firmware]);
  const unhomed = status.abilities.home ? ' (not homed)' : ' (no home switches, so no soft limits)';
  rows.push(['Machine', `${formatPoint(machineMm)}${status.homed ? '' : unhomed}`]);
  const angles = Object.entries(status.rotary?.anglesDeg ?? {});
  if (status.rotary)
    rows.push(
      ['Rotary', angles.map(([name, deg]) => `${name.toUpperCase()} ${deg.toFixed(3)}°`).join(', ')],
      ['Tool axis', formatPoint(status.rotary.toolAxis)],
    );
  if (workMm) rows.push(['Work', `${formatPoint(workMm)} (${status.workSystem})`]);
  for (const { system, mm, doubted } of status.offsets)
    rows.push([`Offset ${system}`, `${formatPoint(mm)}${doubted && ` (touch off ${doubted} again)`}`]);
  if (tool) rows.push(['Tool', formatTool(tool)]);
  if (status.gaugeLengthMm) rows.push(['Tool length', `${status.gaugeLengthMm.toFixed(3)} mm from the gauge line`]);
  const { limits, ...others } = status.inputs;
  const active = [
    ...[...'XYZ', ...angles.map(([name]) => name.toUpperCase())]
      .filter((_, axis) => limits[axis])
      .map((axis) => `${axis} limit`),
    ...Object.entries(others).flatMap(([name, on]) => (on ? [name] : [])),
  ];
  if (active.length > 0) rows.push(['Inputs', active.join(', ')]);
  rows.push(
    ['Spindle', `${spindleRpm} rpm${flood ? ', flood' : ''}${mist ? ', mist' : ''}`],
    ['Overrides', `feed ${status.feedPercent}%, rapid ${status.rapidPercent}%`],
    ['Modes', status.modes],
  );
  if (status.job && progress)
    rows.push(['Progress', `${formatReached(progress)}, ${formatDuration(progress.secondsLeft)} left`]);
  if (interrupted)
    rows.push([
      'Unfinished',
      `${interrupted.name} (${interrupted.cause} at ${formatReached(interrupted)}); "arcmill restart" goes on`,
    ]);
  if (status.confirmation) rows.push(['Waiting', `a ${status.confirmation.verb}, to be confirmed at the machine`]);
  // A daemon of an earlier version has no queue.
  if (status.queue?.length > 0) rows.push(['Queue', status.queue.join(', ')]);
  for (const { id, name, state } of status.jobs) rows.push(['Job', `${id} ${name} (${state})`]);
  return rows;
}

/** What a probe touched, or what the firmware replied. */
export function resultRows(result: object | undefined): Row[] {
  const { contactMm, reply = [] } = (result ?? {}) as { contactMm?: number[]; reply?: string[] };
  return contactMm ? [['Contact', formatPoint(contactMm)]] : reply.map((line) => ['Reply', line]);
}
