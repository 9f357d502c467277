import { readdirSync, writeFileSync } from 'node:fs';
import { constants, setPriority } from 'node:os';

const NICE = constants.priority.PRIORITY_ABOVE_NORMAL;

/** Has other programs wait for a process that leads a session of its own, where the system lets this one ask for that. */
export function hurry(pid: number): void {
  try {
    setPriority(pid, NICE);
    if (process.platform !== 'linux') return;
    // On Linux a priority belongs to one thread, and the main one would wait for locks that the others hold.
    for (const thread of readdirSync(`/proc/${pid}/task`)) setPriority(Number(thread), NICE);
    // It also counts only within a session, where the kernel shares the processor out among sessions first (sched(7)).
    writeFileSync(`/proc/${pid}/autogroup`, String(NICE));
  } catch {
    // It runs at the usual priority, which the lead is sized for.
  }
}
