// What the benchmarks of the daemon's footprint need to start it and to look into it. Linux only.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const inRepo = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));

/** Resolves once the command has said `pattern` on stderr. `end` stops it, and gives its stdout. */
export function launch(args, pattern, options = {}) {
  const child = spawn(process.execPath, [inRepo('bin/arcmill.js'), ...args], options);
  let [stdout, stderr] = ['', ''];
  child.stdout.on('data', (text) => (stdout += text));
  const closed = once(child, 'close');
  const kill = () => child.kill();
  process.on('exit', kill);
  const end = async () => {
    process.off('exit', kill);
    kill();
    await closed;
    return stdout;
  };
  return new Promise((resolve, reject) => {
    child.stderr.on('data', (text) => {
      stderr = (stderr + text).slice(-4000);
      const match = pattern.exec(stderr);
      if (match) resolve({ match, end, pid: child.pid });
    });
    void closed.then(() => reject(new Error(stderr)));
  });
}

/** The fields of /proc/PID/stat from the state on, or none if the process has gone. */
function statOf(pid) {
  try {
    return readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
  } catch {
    return [];
  }
}

const childrenOf = (pid) =>
  readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name) && Number(statOf(name)[1]) === pid)
    .map(Number);

export const childOf = (pid) => childrenOf(pid)[0];

/** The process, and then all that it has started, however deep. */
export const familyOf = (pid) => [pid, ...childrenOf(pid).flatMap(familyOf)];

export const threadsOf = (pid) => readdirSync(`/proc/${pid}/task`).length;

/** Processor time so far, of all threads. */
export function cpuSecondsOf(pid) {
  const [user, system] = statOf(pid).slice(11, 13);
  return (Number(user) + Number(system)) / 100;
}

/**
 * Resident memory in MB: each process's own, and that of mapped files, chiefly Node itself. The kernel holds one copy
 * of a file's page, so each mapping counts once, at the most that any of the processes has resident.
 */
export function memoryOf(pids) {
  const filesKib = new Map();
  const [ownMb, residentMb] = [[], []];
  for (const pid of pids) {
    let [ownKib, residentKib] = [0, 0];
    for (const mapping of readFileSync(`/proc/${pid}/smaps`, 'utf8').split(/\n(?=[0-9a-f]+-)/)) {
      const [resident, own] = ['Rss', 'Anonymous'].map((name) => Number(mapping.match(`\n${name}: +(\\d+)`)[1]));
      const place = mapping.split(/\s+/, 5).slice(2).join(' ');
      filesKib.set(place, Math.max(filesKib.get(place) ?? 0, resident - own));
      ownKib += own;
      residentKib += resident;
    }
    ownMb.push(ownKib * 0.001024);
    residentMb.push(residentKib * 0.001024);
  }
  const filesMb = sum([...filesKib.values()]) * 0.001024;
  return { ownMb, filesMb, totalMb: sum(ownMb) + filesMb, summedRssMb: sum(residentMb) };
}

export const sum = (values) => values.reduce((a, b) => a + b, 0);
