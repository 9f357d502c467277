import type { IClientPublishOptions, MqttClient } from 'mqtt';

/** Messages that may await the broker's acknowledgement, if it names no lower number. */
const MOST_UNACKNOWLEDGED = 256;

/** A broker that leaves this much unread is as good as gone. */
const MOST_BACKLOG_BYTES = 16e6;

/** Messages that may wait for a place in that window, so as to keep their order. */
const MOST_WAITING = 1000;

/** Room for a packet's header and properties. */
const HEADER_BYTES = 32;

type Message = [topic: string, payload: string | Buffer, options: IClientPublishOptions];

/** Publishes on one connection, in bounded memory however slow the broker is. Nothing here is ever waited for. */
export class Outbox {
  private readonly window: number;
  private unacknowledged = 0;
  private backlogBytes = 0;
  private readonly waiting: Message[] = [];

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

  /**
   * A packet over the broker's limit is kept back: the broker would hang up, and that would hold the job. One that is to stay
   * `inOrder` waits for the window, since a broker lets a message of QoS 0 overtake those of QoS 1.
   */
  send(
    topic: string,
    payload: string | Buffer,
    options: IClientPublishOptions,
    inOrder = false,
  ): 'sent' | 'offline' | 'too large' {
    const { client } = this;
    if (!client.connected || client.disconnecting) return 'offline';
    const parts = [topic, payload, options.properties?.correlationData ?? ''];
    if (parts.reduce((bytes, part) => bytes + Buffer.byteLength(part), HEADER_BYTES) > this.mostBytes)
      return 'too large';
    // One large file is no sign of a slow broker; what piles up behind it is.
    if (this.behind && typeof payload === 'string') this.backlogBytes += payload.length;
    if (this.backlogBytes > MOST_BACKLOG_BYTES) client.stream.destroy();
    else if (options.qos && this.unacknowledged < this.window) this.publishKept([topic, payload, options]);
    else if (options.qos && inOrder && this.waiting.length < MOST_WAITING) this.waiting.push([topic, payload, options]);
    // Past the window any other still goes, in its turn, but no copy of it is kept.
    else client.publish(topic, payload, { ...options, qos: 0 });
    return 'sent';
  }

  private publishKept(message: Message): void {
    this.unacknowledged++;
    this.client.publish(...message, () => {
      this.unacknowledged--;
      const next = this.waiting.shift();
      if (next && this.client.connected) this.publishKept(next);
    });
  }
}
