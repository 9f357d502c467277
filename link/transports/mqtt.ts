import { type BrokerLogin, connectToBroker, disconnect, topicRoot } from './broker-client.js';
import type { Transport, TransportEvents } from './transport.js';

/** Carries the same bytes as a serial line. QoS 0 is enough, since the protocol above sends again what is lost. */
export async function openMqtt(
  {
    url,
    login,
    machineId,
    side,
  }: { url: string; login?: BrokerLogin | undefined; machineId: string; side: 'host' | 'controller' },
  events: Pick<TransportEvents, 'onBytes'>,
): Promise<Transport> {
  const topicOf = (receiver: string): string => `${topicRoot(machineId)}/link/to-${receiver}`;
  const outgoing = topicOf(side === 'host' ? 'controller' : 'host');
  const client = await connectToBroker(url, { ...login });
  client.on('message', (_topic, payload, { retain }) => {
    if (!retain) events.onBytes(payload);
  });
  await client.subscribeAsync(topicOf(side));
  return {
    write(bytes) {
      if (client.connected) client.publish(outgoing, Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
    },
    close: () => disconnect(client),
  };
}
