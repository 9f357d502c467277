import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { DaemonClient } from '../../../daemon/api/client.js';
import { lineBetween } from '../../../geometry/nurbs/curve.js';

const BIN = fileURLToPath(new URL('../../../bin/arcmill.js', import.meta.url));

export const cut = (from, to, feed = 3000) => ({ kind: 'cut', feed, curve: lineBetween(from, to) });

export function planFile(...operations) {
  const tools = operations.map((_, i) => ({ number: i + 1, shape: 'ball', diameter: 6 - i }));
  const plan = {
    format: 'arcmill-plan',
    version: 1,
    tools,
    operations: operations.map((moves, i) => ({ tool: i + 1, moves })),
  };
  return { name: 'job.plan.json', bytes: Buffer.from(JSON.stringify(plan)) };
}

/** It starts at machine zero and would take a day, so a test always finds it running. */
export const ENDLESS = planFile([{ kind: 'spindle', rpm: 10 }, cut([0, 0, 0], [1200, 0, 0], 1)]);

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A folder, and the processes that one test runs in it. They end with the test. */
export class Shop {
  readonly folder = mkdtempSync(join(tmpdir(), 'arcmill-shop-'));
  private readonly closers = [];

  /** `atEnd` is for a shop that several tests share. */
  constructor(atEnd: (close: () => Promise<void>) => void = onTestFinished) {
    atEnd(async () => {
      for (const close of this.closers.toReversed()) await close();
      rmSync(this.folder, { recursive: true });
    });
  }

  onClose(close) {
    this.closers.push(close);
  }

  write(name, data) {
    writeFileSync(join(this.folder, name), data);
  }

  trace(name) {
    const [, ...rows] = readFileSync(join(this.folder, name), 'utf8').trimEnd().split('\n');
    return rows.map((row) => row.split(',').slice(1).map(Number));
  }

  spawn(program, args) {
    const env = {
      ...process.env,
      TMPDIR: this.folder,
      XDG_STATE_HOME: this.folder,
      PATH: `${process.env.PATH}:/usr/sbin`,
    };
    const child = spawn(program, args, { cwd: this.folder, env });
    const output = { stdout: '', stderr: '' };
    for (const stream of ['stdout', 'stderr']) child[stream].on('data', (text) => (output[stream] += text));
    const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
    const end = (signal: NodeJS.Signals = 'SIGTERM') => {
      child.kill(signal);
      return ended;
    };
    this.closers.push(end);
    const says = (pattern) =>
      new Promise<RegExpExecArray>((resolve, reject) => {
        const look = () => pattern.test(output.stderr) && resolve(pattern.exec(output.stderr));
        child.stderr.on('data', look);
        look();
        void ended.then(({ stderr }) => reject(new Error(`${args[1]} ended without ${pattern}: ${stderr}`)));
      });
    return { ended, end, says, child };
  }

  arcmill(line) {
    return this.spawn(process.execPath, [BIN, ...line.split(' ')]);
  }

  /** Its clock waits for the daemon, so no load on the computer can cause an underrun. */
  async sim(flags) {
    const sim = this.arcmill(`sim ${flags} --speed max --trace sim.csv --json`);
    await sim.says(/ready/);
    return sim;
  }

  async serve(flags, config = {}) {
    this.write(
      'daemon.json',
      JSON.stringify({
        broker: { port: 0 },
        page: { port: 0 },
        link: { timeoutMs: 60_000 },
        jogTimeoutMs: 60_000,
        ...config,
      }),
    );
    const daemon = this.arcmill(`serve --config daemon.json ${flags}`);
    const [, url, id] = await daemon.says(/"broker":"([^"]+)".*"topics":"arcmill\/v1\/([^"]+)"/);
    const client = await DaemonClient.connect(url, id);
    this.closers.push(() => client.close());
    const reach = (state) =>
      new Promise<void>((resolve, reject) => {
        client.until('state', (news) => news.state === state).then(() => resolve(), reject);
        client.status().then((status) => status.state === state && resolve(), reject);
      });
    const command = (line) => this.arcmill(`${line} --broker ${url} --json`);
    return { ...daemon, url, client, reach, command };
  }
}
