import { Socket } from 'node:net';
import type { IClientOptions, MqttClient } from 'mqtt';
import { ArcmillError } from '../../config/errors.js';

const CONNECT_TIMEOUT_MS = 10_000;

/** How to sign in to a broker. Certificates and the key are PEM text. */
export interface BrokerLogin {
  username?: string;
  password?: string;
  /** Trusted instead of the usual certificate authorities. */
  ca?: string;
  cert?: string;
  key?: string;
}

/** Every topic of one machine lies under this. */
export function topicRoot(machineId: string): string {
  return `arcmill/v1/${machineId}`;
}

/** A broker's URL without its credentials, or a query that may hold a token: fit for a log or a message. */
export function publicUrl(url: string): string {
  return url.replace(/\/\/.*@/, '//').replace(/\?.*/, '');
}

export function unreachable(url: string, cause: unknown): ArcmillError {
  const { message, code } = cause as NodeJS.ErrnoException;
  return new ArcmillError({
    code: 'BROKER_UNREACHABLE',
    message: `Cannot connect to the MQTT broker at ${publicUrl(url)}: ${message || code}`,
    remedy: 'Check the address and credentials, and that the broker (or arcmill serve) is running.',
  });
}

/** Fails if the first attempt does; after that the client reconnects by itself. */
export async function connectToBroker(
  url: string,
  options: IClientOptions = {},
  signal?: AbortSignal,
): Promise<MqttClient> {
  const { default: mqtt } = await import('mqtt');
  const client = mqtt.connect(url, {
    protocolVersion: 4,
    // Otherwise the first packet fills a table of 65,536 buffers, at some cost in time and memory.
    writeCache: false,
    // Nothing sent during an outage may arrive after it, in either direction.
    clean: true,
    queueQoSZero: false,
    reconnectOnConnackError: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    ...options,
  });
  // Without this, small messages wait tens of milliseconds for company.
  client.on('connect', () => client.stream instanceof Socket && client.stream.setNoDelay(true));
  const abandon = (): unknown => client.end(true);
  signal?.addEventListener('abort', abandon);
  try {
    await new Promise<void>((resolve, reject) => {
      client.once('connect', () => resolve());
      client.once('close', () => reject(new Error('the connection was closed')));
      // Stays attached: later errors are followed by a reconnect, and must not end the process.
      client.on('error', reject);
    });
  } catch (error) {
    abandon();
    throw unreachable(url, error);
  } finally {
    signal?.removeEventListener('abort', abandon);
  }
  return client;
}

/** Sends what is queued, unless the broker is away, when that would wait for ever. */
export async function disconnect(client: MqttClient): Promise<void> {
  const gone = new Promise<void>((resolve) => client.once('close', resolve));
  await Promise.race([client.endAsync(!client.connected), gone]);
}
