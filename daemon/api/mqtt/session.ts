import type { IClientOptions, MqttClient } from 'mqtt';
import type { DaemonConfig } from '../../../config/daemon.js';
import { ArcmillError } from '../../../config/errors.js';
import {
  type BrokerLogin,
  connectToBroker,
  disconnect,
  publicUrl,
  topicRoot,
  unreachable,
} from '../../../link/transports/broker-client.js';
import { type Claimant, claimId } from './claim.js';
import { Outbox } from './outbox.js';

/** A broker that has gone without closing the connection is noticed after one and a half times this. */
const KEEPALIVE_S = 5;

export interface SessionSetup {
  url: string;
  login: BrokerLogin;
  machineId: string;
  version: DaemonConfig['broker']['version'];
  self: Claimant;
  /** The daemon's own broker cannot go silently, so a keepalive could only mistake a stall of both for its loss. */
  builtIn: boolean;
  /** Gives up connecting. */
  signal: AbortSignal;
}

function connect({ url, login, builtIn, signal }: SessionSetup, options: IClientOptions): Promise<MqttClient> {
  return connectToBroker(
    url,
    { ...login, keepalive: builtIn ? 0 : KEEPALIVE_S, reconnectPeriod: 0, resubscribe: false, ...options },
    signal,
  );
}

async function connectInBestVersion(setup: SessionSetup, options: IClientOptions): Promise<MqttClient> {
  try {
    return await connect(setup, { ...options, protocolVersion: setup.version === '3.1.1' ? 4 : 5 });
  } catch (error) {
    // Brokers refuse version 5 in too many ways to tell them from other failures.
    if (setup.version !== 'auto' || setup.signal.aborted) throw error;
    return connect(setup, { ...options, protocolVersion: 4 });
  }
}

/**
 * One stay on the broker, under an id that no other daemon holds. It is never resumed: the next one starts with nothing
 * queued, and claims the id afresh.
 */
export class Session {
  readonly outbox: Outbox;
  /** Resolves once either connection has gone, and the other with it. */
  readonly ended: Promise<void>;

  private constructor(
    private readonly root: string,
    /** Carries every request, and all that is published. */
    readonly main: MqttClient,
    /** Carries so little that nothing ever waits on it. */
    readonly express: MqttClient,
  ) {
    this.outbox = new Outbox(main);
    this.ended = new Promise<void>((resolve) => {
      for (const client of [main, express]) {
        if (!client.connected) resolve();
        client.once('close', resolve);
      }
    }).then(() => this.abandon());
  }

  static async open(setup: SessionSetup): Promise<Session> {
    const { url, machineId, self } = setup;
    const root = topicRoot(machineId);
    const willOf = (topic: string, text: string): IClientOptions['will'] => {
      return { topic: `${root}/${topic}`, payload: Buffer.from(text), qos: 1, retain: true };
    };
    const express = await connectInBestVersion(setup, { will: willOf('claim', '') });
    try {
      if (!(await claimId(express, `${root}/claim`, self, () => express.end())))
        throw new ArcmillError({
          code: 'MACHINE_ID_IN_USE',
          message: `Another daemon is "${machineId}" on ${publicUrl(url)}, and both would obey every command.`,
          remedy: 'Give each machine its own name with --id, or stop the other daemon.',
        });
      // Only now, since this will would report the other daemon offline.
      const { protocolVersion } = express.options;
      return new Session(
        root,
        await connect(setup, { protocolVersion, will: willOf('availability', 'offline') }),
        express,
      );
    } catch (error) {
      await disconnect(express);
      throw error instanceof ArcmillError ? error : unreachable(url, error);
    }
  }

  get version(): '5' | '3.1.1' {
    return this.main.options.protocolVersion === 5 ? '5' : '3.1.1';
  }

  setAvailability(availability: 'online' | 'offline'): void {
    this.outbox.send(`${this.root}/availability`, availability, { qos: 1, retain: true });
  }

  /** Drops both connections, so that the broker publishes their wills. */
  abandon(): void {
    for (const client of [this.main, this.express]) client.end(true);
  }

  /** The id is given up last, so that the next daemon's `online` cannot be overwritten. */
  async close(): Promise<void> {
    const { main, express } = this;
    express.removeAllListeners('message');
    this.setAvailability('offline');
    await disconnect(main);
    express.end(true);
  }
}
