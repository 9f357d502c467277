// node bench/kills.mjs [KILLS=200] [SEED=1]: kills a busy daemon again and again, and checks what each next one finds.
// Half of the kills take the motion process too. Linux only, and started by hand, since it takes minutes.
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { DaemonClient } from '../dist/daemon/api/client.js';
import { PackedPlan } from '../dist/daemon/jobs/packed-plan.js';
import { readWork } from '../dist/daemon/jobs/work-file.js';
import { LineLog } from '../dist/daemon/store/line-log.js';
import { parseRecord } from '../dist/daemon/store/record.js';
import { childOf, inRepo } from './processes.mjs';

/** Few enough jobs that kills also fall while old ones are dropped. */
const SETTINGS = {
  store: 'store',
  retention: { jobs: 16 },
  broker: { port: 0 },
  page: { port: 0 },
  link: { transport: 'sim', speed: 10, timeoutMs: 60_000 },
  workOffsetMm: [10, 10, -10],
  jogTimeoutMs: 60_000,
};

const sha256 = (data) => createHash('sha256').update(data).digest('hex');
const isWaiting = ({ state }) => state === 'queued' || state === 'planning';

/** Three chunks, most of them comments. */
const programOf = (id) => `G21 G90\nM3 S100\nG0 X0 Y0 Z0\nG1 X9 F900\nY3\n${`(${id})\n`.repeat(12_000)}M2\n`;

/** Reads a file of the store as the daemon would, and throws if it is damaged. */
async function checkFile(file) {
  const name = basename(file);
  if (name.endsWith('.moves')) new PackedPlan(file);
  else if (name === 'work.bin') readWork(file);
  else if (/^(job|order|attempts|queue)\.json$/.test(name))
    parseRecord(file, name.slice(0, -5), readFileSync(file, 'utf8'));
  else if (name.endsWith('.json')) JSON.parse(readFileSync(file, 'utf8'));
  else if (name.endsWith('.whole') && !name.startsWith(sha256(readFileSync(file)))) throw new Error('wrong hash');
  else if (name === 'input' && readFileSync(file, 'utf8') !== programOf(/-(j\d+)\.job/.exec(file)[1]))
    throw new Error('not what was sent');
  else if (name.endsWith('.jsonl') && [...(await new LineLog(file, '', 0).newestFirst())].includes(undefined))
    throw new Error('a damaged line');
}

/** Resolves as a planning comes to its last stage, in which its results are stored. */
async function untilPlanIsWritten(client) {
  const ending = new Promise((resolve) => {
    client.on('job', (job) => (job.planning?.stage === 'timing' || !isWaiting(job)) && resolve()).on('lost', resolve);
  });
  if ((await client.status()).jobs.some(isWaiting)) await ending;
}

class Trial {
  folder = mkdtempSync(join(tmpdir(), 'arcmill-kills-'));
  faults = [];
  counts = {
    accepted: 0,
    cancelled: 0,
    dropped: 0,
    planned: 0,
    runs: 0,
    repeats: 0,
    unknownOutcomes: 0,
    filesChecked: 0,
  };
  /** Jobs whose submit was answered, and that retention has not dropped. */
  accepted = new Set();
  ready = new Set();
  cancelled = new Set();
  /** Accepted jobs that a daemon did not list. */
  missing = new Set();
  /** The commands sent since the last check, each with its answer if that came. */
  commands = [];
  /** Jobs whose queue was answered, and that no start has been sent for. */
  queued = new Set();
  /** The X of G55 that was last answered for, and any sent since. */
  offsetsMm = [undefined];
  ids = 0;

  launch() {
    writeFileSync(join(this.folder, 'daemon.json'), JSON.stringify(SETTINGS));
    const args = [inRepo('bin/arcmill.js'), 'serve', '--config', 'daemon.json'];
    const child = spawn(process.execPath, args, { cwd: this.folder, stdio: ['ignore', 'ignore', 'pipe'] });
    const lines = createInterface({ input: child.stderr });
    // The motion process shares the pipe, so this waits for that too.
    const closed = once(child, 'close');
    let said = '';
    const url = new Promise((resolve, reject) => {
      lines.on('line', (line) => {
        said = (said + line).slice(-2000);
        const entry = line.startsWith('{') && line.endsWith('}') ? JSON.parse(line) : {};
        if (entry.msg === 'listening' && entry.broker) resolve(entry.broker);
        if (entry.msg === 'job') this.hear(entry);
      });
      void closed.then(() => reject(new Error(`The daemon did not start: ${said}`)));
    });
    url.catch(() => {});
    return { child, lines, closed, url };
  }

  hear({ job, state, dropped, error }) {
    if (dropped) this.counts.dropped += Number(this.accepted.delete(job));
    else if (state === 'ready') this.counts.planned = this.ready.add(job).size;
    else if (state === 'running') this.counts.runs++;
    else if (state === 'refused') this.faults.push(`${job} was refused: ${error.message}`);
  }

  async checkFiles() {
    const names = readdirSync(this.folder, { recursive: true, withFileTypes: true }).filter((one) => one.isFile());
    // A draft is no part of the store until it is renamed.
    for (const file of names.map((one) => join(one.parentPath, one.name)).filter((path) => !/\.tmp(\/|$)/.test(path))) {
      await checkFile(file).catch((error) => this.faults.push(`${file} is corrupt: ${error.message}`));
      this.counts.filesChecked++;
    }
  }

  async checkDaemon(client) {
    // Only what was heard before the status was asked for can be held against it.
    const ready = new Set(this.ready);
    const { queue, offsets } = await client.status();
    for (const id of this.queued) if (!queue.includes(id)) this.faults.push(`${id} fell out of the queue`);
    const offsetMm = offsets.find(({ system }) => system === 'G55')?.mm[0];
    if (!this.offsetsMm.includes(offsetMm)) this.faults.push(`the offset is ${offsetMm}, not ${this.offsetsMm}`);
    for (const { verb, body, id, answer } of this.commands.splice(0)) {
      const again = await client.request(verb, body, id).then(JSON.stringify, ({ code }) => code);
      if (answer !== undefined && again !== answer) this.faults.push(`${verb} ${id} got ${answer}, and then ${again}`);
      // One that never arrived has now been carried out, for the first time.
      if (answer === undefined && again !== 'OUTCOME_UNKNOWN') return this.checkJobs(await client.status(), ready);
      this.counts[answer === undefined ? 'unknownOutcomes' : 'repeats']++;
      await this.checkAtRest(client, `a repeat of ${verb}`);
    }
    this.checkJobs(await client.status(), ready);
  }

  async checkAtRest(client, when) {
    const { state, machineMm } = await client.status();
    if (state !== 'idle' || machineMm.some((mm) => mm !== 0)) this.faults.push(`the machine moved after ${when}`);
  }

  checkJobs({ jobs, warnings }, ready) {
    this.faults.push(...warnings);
    for (const job of jobs) if (isWaiting(job) && ready.has(job.id)) this.faults.push(`${job.id} is no longer ready`);
    for (const { id, state } of jobs)
      if (this.cancelled.has(id) && state !== 'cancelled') this.faults.push(`${id} is no longer cancelled`);
    for (const id of this.accepted) if (!jobs.some((job) => job.id === id)) this.missing.add(id);
  }

  /** Once the whole log has been read, which tells of each job that retention dropped. */
  checkMissing() {
    for (const id of this.missing) if (this.accepted.delete(id)) this.faults.push(`${id} was lost`);
    this.missing.clear();
  }

  async submitOne(client, signal) {
    const { jobs, queue } = await client.status();
    // Planning is slower than submitting, and the store's writes are what the kills are for.
    const waiting = jobs.filter(isWaiting);
    if (waiting.length > 3) await this.cancel(client, waiting.at(-1).id);
    else if (queue.length > 8) await this.cancel(client, queue.at(-1));
    const id = `j${++this.ids}`;
    await client.request('submit', { upload: await client.upload(Buffer.from(programOf(id)), { signal }) }, id);
    this.accepted.add(id);
    this.counts.accepted++;
    if (this.counts.accepted % 3 === 0) return;
    this.queued.add(id);
    await client.request('queue', { job: id }).catch((error) => {
      this.queued.delete(id);
      throw error;
    });
  }

  async cancel(client, job) {
    this.queued.delete(job);
    await client.request('cancel', { job });
    this.counts.cancelled = this.cancelled.add(job).size;
  }

  async operateOnce(client) {
    const { state, queue, jobs } = await client.status();
    const first = jobs.find(({ id }) => id === queue[0]);
    if (state !== 'idle') return sleep(20);
    const choices = [
      ['jog', { byMm: [3, 0, 0], feed: 600 }],
      ['offset', { system: 'G55', x: 10 + (this.ids % 97), y: 10, z: -10 }],
    ];
    const [verb, body] = first && !isWaiting(first) ? ['start', { job: first.id }] : choices[this.commands.length % 2];
    const command = { verb, body, id: `c${++this.ids}` };
    this.commands.push(command);
    if (verb === 'start') this.queued.delete(first.id);
    if (verb === 'offset') this.offsetsMm.push(body.x);
    command.answer = await client.request(verb, body, command.id).then(JSON.stringify, (error) => {
      if (error.code === 'DAEMON_UNREACHABLE') throw error;
      return error.code;
    });
    if (verb === 'offset' && command.answer.startsWith('{')) this.offsetsMm = [body.x];
    await sleep(verb === 'start' ? 0 : 100);
  }

  /** One daemon's life. `draw` gives numbers from 0 to 1. */
  async round(draw) {
    const { child, lines, closed, url } = this.launch();
    const [phase, both, when, jitter] = [draw(), draw() < 0.5, draw(), draw()];
    const [duringStart, awaitsPlan, atPlan] = [phase < 0.15, phase > 0.75, phase > 0.9];
    const killed = new AbortController();
    const keepAt = async (step) => {
      try {
        while (!killed.signal.aborted) await step();
      } catch (error) {
        if (!killed.signal.aborted) this.faults.push(`${error.code}: ${error.message}`);
      }
    };
    let client;
    let work = [];
    let motionPid;
    try {
      if (duringStart) await sleep(when * 1000);
      else {
        client = await DaemonClient.connect(await url, 'mill');
        await this.checkAtRest(client, 'a start of the daemon');
        await this.checkDaemon(client);
        motionPid = childOf(child.pid);
        if (awaitsPlan) await untilPlanIsWritten(client);
        if (!atPlan) {
          work = [keepAt(() => this.submitOne(client, killed.signal)), keepAt(() => this.operateOnce(client))];
          // The daemon logs next to each of its writes, so kills fall there far more often than by the clock alone.
          for (let count = 0; count < 1 + 40 * when; count++)
            await Promise.race([once(lines, 'line'), closed, ...work]);
        }
        await sleep(jitter ** 2 * 50);
      }
    } finally {
      motionPid ??= childOf(child.pid);
      if (child.exitCode !== null) this.faults.push(`a daemon ended by itself, with status ${child.exitCode}`);
      killed.abort();
      child.kill('SIGKILL');
      if (both && motionPid) process.kill(motionPid, 'SIGKILL');
      await Promise.all([closed, ...work]);
      await client?.close();
    }
    this.checkMissing();
    await this.checkFiles();
  }

  /** A last daemon is left to plan what is waiting. */
  async finish() {
    const { child, closed, url } = this.launch();
    try {
      const client = await DaemonClient.connect(await url, 'mill');
      await this.checkDaemon(client);
      while ((await client.status()).jobs.some(isWaiting)) await sleep(50);
      await client.close();
    } finally {
      child.kill();
      await closed;
    }
    this.checkMissing();
    await this.checkFiles();
  }
}

export async function killRepeatedly(kills, seed, onKill = () => {}) {
  let draws = 0;
  const draw = () => Number.parseInt(sha256(`${seed} ${draws++}`).slice(0, 8), 16) / 2 ** 32;
  const trial = new Trial();
  for (let kill = 1; kill <= kills; kill++) {
    await trial.round(draw);
    onKill(kill, trial);
  }
  await trial.finish();
  // A store with a fault is left to be looked at.
  if (trial.faults.length === 0) rmSync(trial.folder, { recursive: true });
  return { ...trial.counts, faults: trial.faults };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [kills = 200, seed = 1] = process.argv.slice(2).map(Number);
  const { faults, ...counts } = await killRepeatedly(kills, seed, (kill, trial) => {
    if (kill % 10 === 0) console.error(`${kill} kills, ${JSON.stringify(trial.counts)}, ${trial.faults.length} faults`);
  });
  console.table({ kills, seed, ...counts, faults: faults.length });
  for (const fault of new Set(faults)) console.error(fault);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
