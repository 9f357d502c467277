import type { IClientPublishOptions, MqttClient } from 'mqtt';

/** Messages that may await the broker's acknowledgement, if it names no lower number. */
const MOST_UNACKNOWLEDGED = 256;

/** A broker that leaves this much unread is as good as gone. */
const MOST_BACKLOG_BYTES = 16e6;

/** Room for a packet's header and properties. */
const HEADER_BYTES = 32;

/** Publishes on one connection, in bounded memory however slow the broker is. Nothing here is ever waited for. */
export class Outbox {
  private readonly window: number;
  private unacknowledged = 0;
  private backlogBytes = 0;

  constructor(private readonly client: MqttClient) {
    this.window = Math.min(client.serverProperties?.receiveMaximum ?? Infinity, MOST_UNACKNOWLEDGED);
    client.stream.on('drain', () => (this.backlogBytes = 0));
  }

  /** Whether the socket holds bytes that the broker has yet to take. */
  get behind(): boolean {
    return this.client.stream.writableNeedDrain;
  }

  /** The largest packet that the broker takes, if it has said. */
  get mostBytes(): number {
    return this.client.serverProperties?.maximumPacketSize ?? Infinity;
  }

  /** A packet over the broker's limit is kept back: the broker would hang up, and that would hold the job. */
  send(topic: string, payload: string | Buffer, options: IClientPublishOptions): 'sent' | 'offline' | 'too large' {
    const { client } = this;
    if (!client.connected || client.disconnecting) return 'offline';
    const parts = [topic, payload, options.properties?.correlationData ?? ''];
    if (parts.reduce((bytes, part) => bytes + Buffer.byteLength(part), HEADER_BYTES) > this.mostBytes)
      return 'too large';
    // One large file is no sign of a slow broker; what piles up behind it is.
    if (this.behind && typeof payload === 'string') this.backlogBytes += payload.length;
    if (this.backlogBytes > MOST_BACKLOG_BYTES) client.stream.destroy();
    // Past the window a message still goes, in its turn, but no copy of it is kept.
    else if (!options.qos || this.unacknowledged >= this.window) client.publish(topic, payload, { ...options, qos: 0 });
    else {
      this.unacknowledged++;
      client.publish(topic, payload, options, () => this.unacknowledged--);
    }
    return 'sent';
  }
}
